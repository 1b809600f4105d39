# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: counts  # as it has columns of counts
date_column: year  # by name
location_column: country  # by name
cases_column: cases  # by name
deaths_column: deaths  # by name
cases_counts: daily  # as they rise and fall
deaths_counts: daily  # as they rise and fall
total: [Coastal Belt, The Isles, Upland Subregion]  # as the checks show
date_form: year  # as the dates are written
period: year  # as the dates are spaced
remembered:  # to see a change in the file; delete it after an edit
  columns: [country, year, cases, deaths]
  first: '2021-01-01'
  last: '2025-01-01'
  cases: 9046
  deaths: 256
  places: [x2eac4250, x683dea4c, xa467c8e4, xf9f90da1]
