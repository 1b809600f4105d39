# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: counts  # as it has columns of counts
date_column: [year, week]  # by name
cases_column: new_cases  # by name
deaths_column: new_deaths  # by name
cases_counts: daily  # as its name says
deaths_counts: daily  # as its name says
date_form: iso-week  # as ISO numbers them, each dated by its Monday
period: week  # as the dates are spaced
week_day: monday  # as most of the dates are
remembered:  # to see a change in the file; delete it after an edit
  columns: [year, week, new_cases, new_deaths]
  first: '2020-12-21'
  last: '2021-01-04'
  cases: 270
  deaths: 6
  places: [x3b1871dd]
