# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
saved_from: fips_cases.csv
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
deaths_file: fips_deaths.csv  # as you said
layout: counts  # as it has columns of counts
date_column: date  # by name
location_column: fips  # by name
cases_column: new_cases  # by name
code_column: fips  # by name
cases_counts: daily  # as its name says
same: [7101.0=07101, 7103.0=07103, 57001.0=57001]  # as spellings of one name
date_form: day  # as the dates are written
period: day  # as the dates are spaced
deaths_reading:
  encoding: utf-8  # as the text suggests
  delimiter: ','  # as the text suggests
  header_row: 1  # as the first row that names the columns
  header_height: 1  # in rows
  layout: counts  # as it has columns of counts
  date_column: date  # by name
  location_column: fips  # by name
  deaths_column: new_deaths  # by name
  code_column: fips  # by name
  deaths_counts: daily  # as its name says
  date_form: day  # as the dates are written
remembered:  # to see a change in the file; delete it after an edit
  columns: [date, fips, new_cases]
  first: '2024-03-04'
  last: '2024-03-13'
  cases: 1440
  deaths: 48
  places: [x4fc057c1, x68ecd3aa, xa1ce36ed]
