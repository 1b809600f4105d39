# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: counts  # as it has columns of counts
date_column: date  # by name
location_column: country  # by name
cases_column: cases  # by name
deaths_column: deaths  # by name
indicator_column: indicator  # as its words name the counts
value_column: count  # as it holds the numbers
cases_counts: daily  # as they rise and fall
deaths_counts: daily  # like the other series
date_form: day  # as the dates are written
period: week  # as the dates are spaced
week_day: monday  # as most of the dates are
remembered:  # to see a change in the file; delete it after an edit
  columns: [country, date, indicator, count]
  first: '2021-03-01'
  last: '2021-03-08'
  cases: 180
  deaths: 5
  places: [xe8b7be43]
