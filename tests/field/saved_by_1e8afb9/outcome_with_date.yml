# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: patients  # as the options speak of patients
date_column: date_onset  # by name
deaths_column: died  # as you said
date_form: day  # as the dates are written
period: day  # as the dates are spaced
outcome_column: outcome  # as you said
died: ['outcome=died - {date}']  # by the meaning of the words
recovered: ['outcome=recovered - {date}']  # by the meaning of the words
death_date: [outcome]  # by name
recovery_date: [outcome]  # by name
remembered:  # to see a change in the file; delete it after an edit
  columns: [id, date_onset, outcome]
  first: '2025-08-04'
  last: '2025-08-24'
  cases: 16
  deaths: 4
  places: [x3b1871dd]
