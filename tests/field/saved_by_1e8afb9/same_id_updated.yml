# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: patients  # as the options speak of patients
date_column: date_onset  # by name
id_column: case_id  # as you said
update_column: date_updated  # by name
date_form: day  # as the dates are written
period: day  # as the dates are spaced
outcome_column: outcome  # by their names and words
died: [outcome=died]  # by the meaning of the words
recovered: [outcome=recovered]  # by the meaning of the words
other_date: [date_updated]  # by name
remembered:  # to see a change in the file; delete it after an edit
  columns: [case_id, date_onset, outcome, date_updated]
  first: '2025-01-06'
  last: '2025-01-21'
  cases: 16
  deaths: 8
  places: [x3b1871dd]
