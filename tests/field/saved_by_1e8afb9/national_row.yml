# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: counts  # as it has columns of counts
date_column: date  # by name
location_column: province  # by name
cases_column: new_cases  # by name
deaths_column: new_deaths  # by name
cases_counts: daily  # as its name says
deaths_counts: daily  # as its name says
total: [Canada]  # as the checks show
date_form: day  # as the dates are written
period: day  # as the dates are spaced
remembered:  # to see a change in the file; delete it after an edit
  columns: [date, province, new_cases, new_deaths]
  first: '2021-03-01'
  last: '2021-03-12'
  cases: 4200
  deaths: 90
  places: [x63e34b28, xcb14a707]
