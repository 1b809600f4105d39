# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: counts  # as it has columns of counts
date_column: Week  # by name
location_column: Province  # by name
cases_column: TotalSuspectedCases  # as you said
deaths_column: NewConfirmedDeaths  # by name
cases_counts: cumulative  # as its name says
deaths_counts: daily  # as its name says
date_form: iso-week  # as ISO numbers them, each dated by its Monday
year: 2024  # as you said
period: week  # as the dates are spaced
week_day: monday  # as most of the dates are
remembered:  # to see a change in the file; delete it after an edit
  columns: [Week, Province, NewSuspectedCases, TotalSuspectedCases, TotalConfirmedCases, NewConfirmedDeaths, TotalConfirmedDeaths]
  first: '2024-03-04'
  last: '2024-05-20'
  cases: 1403
  deaths: 38
  places: [x0cdecc18, x5ff690b0, xae981bd1]
