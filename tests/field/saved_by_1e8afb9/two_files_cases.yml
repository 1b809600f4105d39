# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
saved_from: two_files_cases.csv
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
deaths_file: two_files_deaths.csv  # as you said
layout: counts  # as it has columns of counts
date_column: date  # by name
location_column: state  # by name
cases_column: cases_new  # by name
cases_counts: daily  # as its name says
date_form: day  # as the dates are written
period: day  # as the dates are spaced
deaths_reading:
  encoding: utf-8  # as the text suggests
  delimiter: ','  # as the text suggests
  header_row: 1  # as the first row that names the columns
  header_height: 1  # in rows
  layout: counts  # as it has columns of counts
  date_column: date  # by name
  location_column: state  # by name
  deaths_column: deaths_new  # by name
  deaths_counts: daily  # as its name says
  date_form: day  # as the dates are written
remembered:  # to see a change in the file; delete it after an edit
  columns: [date, state, cases_new]
  first: '2021-03-01'
  last: '2021-03-02'
  cases: 180
  deaths: 3
  places: [xe8b7be43]
