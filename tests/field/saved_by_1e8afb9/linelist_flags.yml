# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: patients  # as each row is one case
date_column: date  # by name
location_column: district  # by name
date_form: day  # as the dates are written
period: day  # as the dates are spaced
outcome_column: died  # by their names and words
died: [died=1]  # by the meaning of the words
no_outcome: [died=0]  # by the meaning of the words
remembered:  # to see a change in the file; delete it after an edit
  columns: [date, district, confirmed, died]
  first: '2021-03-01'
  last: '2021-03-08'
  cases: 20
  deaths: 2
  places: [xdc2a30c2]
