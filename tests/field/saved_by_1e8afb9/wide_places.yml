# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: counts  # as it has columns of counts
date_column: Date  # by name
location_column: places in the header  # by name
cases_column: 'Cases_{place}'  # by name
deaths_column: 'Deaths_{place}'  # by name
across: ['Deaths_{place}', 'Cases_{place}']  # as each place has a pair of columns
cases_counts: cumulative  # as --counts says
deaths_counts: cumulative  # as --counts says
date_form: day  # as the dates are written
period: week  # as the dates are spaced
week_day: monday  # as most of the dates are
remembered:  # to see a change in the file; delete it after an edit
  columns: []
  first: '2021-03-01'
  last: '2021-03-08'
  cases: 80
  deaths: 32
  places: [x41157574, xdc2a30c2]
