# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
sheet: all  # as you said
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: patients  # as its rows have outcomes
date_column: Admission  # by name
location_column: sheet  # as you said
date_form: day  # as the dates are written
period: day  # as the dates are spaced
outcome_column: [Death, Discharge]  # by their names and words
died: ['Death={date}', Discharge=died, Discharge=dead, Discharge=death]  # by the meaning of the words
recovered: ['Discharge={date}', Discharge=1, Discharge=yes]  # by the meaning of the words
death_date: [Death]  # by name
recovery_date: [Discharge]  # by name
remembered:  # to see a change in the file; delete it after an edit
  columns: [No., Admission, Discharge, Death, sheet]
  first: '2024-03-04'
  last: '2024-03-21'
  cases: 31
  deaths: 11
  places: [x67c7c0a9, x9c6320b4, x9c9a4f0a]
