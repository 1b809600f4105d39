# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
version: 1
encoding: utf-8  # as the text suggests
delimiter: ','  # as the text suggests
header_row: 1  # as the first row that names the columns
header_height: 1  # in rows
layout: counts  # as it has columns of counts
date_column: Meldedatum  # by name
location_column: Landkreis  # by name
cases_column: AnzahlFall  # by name
deaths_column: AnzahlTodesfall  # by name
age_column: Altersgruppe  # by name
cases_counts: daily  # as they rise and fall
deaths_counts: daily  # as they rise and fall
where: [NeuerFall!=-1]  # as you said
strata: [Altersgruppe]  # as rows of one place differ in it
repeats: keep  # as you said
date_form: day  # as the dates are written
period: day  # as the dates are spaced
report_date: [Meldedatum]  # by name
remembered:  # to see a change in the file; delete it after an edit
  columns: [Landkreis, Altersgruppe, Meldedatum, NeuerFall, NeuerTodesfall, AnzahlFall, AnzahlTodesfall]
  first: '2021-03-01'
  last: '2021-03-30'
  cases: 1605
  deaths: 48
  places: [x55c2b2cc, xeb3bc49f]
