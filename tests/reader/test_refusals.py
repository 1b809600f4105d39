"""What cannot be read with certainty is refused, with the cause and the remedy."""

import gzip
import zipfile

import pytest

import rates

HEAD = "date,location,new_cases,new_deaths\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEAD, "no row of counts"),
        ("date,cases\n2021-01-01,4\n", "No name says which column holds the deaths"),
        (HEAD + "03/04/2021,A,1,0\n", "2021-04-03: date_order='dmy'"),
        (HEAD + "13/04/2021,A,1,0\n04/14/2021,A,1,0\n", "all dates in one order"),
        (HEAD + "2021-02-30,A,1,0\n", "'date' .* row 2: '2021-02-30'"),
        (HEAD + "2021-01-01,A,many,0\n", "'new_cases' .* row 2: 'many'"),
        (HEAD + "2021-01-01,A,2.5,0\n", "no whole number"),
        (HEAD + "2021-01-01,A,1e17,0\n", "no count"),
        (HEAD + "2021-01-01,,1,0\n2021-01-01,A,3,0\n", "no place in row 2"),
        (HEAD + "2021-01-01,A,1,234,5\n", "row 2, there are more cells"),
        (HEAD + '2021-01-01,"A,1,0\n2021-01-02,A,1,0\n', "quotation mark"),
        (HEAD + "2021-01-01,A,1.000,1.000\n", "decimal=','"),
        (HEAD + "2021-01-01,A,1,0\n2021-01-01,A,2,0\n", "one place and date, such as rows 2, 3"),
        (HEAD + "2021-01-01,A,1,0\n2201-01-02,A,1,0\n", "no date from 1500 to 2100"),
        (HEAD + "2021-01-01,A,1,0\n0202-01-02,A,1,0\n", "no date from 1500 to 2100"),
        (
            "date,cases,deaths\n2021-01-01,1,0\n2021-01-02,5,1\n2021-01-03,9,1\n",
            "counts='cumulative'",
        ),
        ("date,new_cases,new_deaths,population\n2021-01-01,1,0,-5\n", "negative"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(1, 200)), "not a table|`encoding`"),
        (gzip.compress(HEAD.encode() * 9, mtime=0)[:-12], "damaged"),
        (b"PAR1 and no more", "damaged"),
    ],
)
def test_a_faulty_file(saved, content, message):
    with pytest.raises(rates.RatesError, match=f"(?s)({message})"):
        rates.read(saved(content))


@pytest.mark.parametrize("form", ["plain", "gzip", "zip"])
def test_the_limit_on_size_holds_unpacked(saved, monkeypatch, form):
    monkeypatch.setattr("rates_reader.loading.MAX_BYTES", 10_000)
    content = HEAD.encode() + b"2021-01-01,A,1,0\n" * 1000
    path = saved(gzip.compress(content) if form == "gzip" else content)
    if form == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("counts.csv", content)
    with pytest.raises(rates.RatesError, match="packed or unpacked"):
        rates.read(path)


def test_a_sparse_table_cannot_fill_the_memory(saved):
    rows = "".join(f"{2000 + n % 29}-01-0{1 + n % 2},P{n},1,0\n" for n in range(3000))
    with pytest.raises(rates.RatesError, match="limit of 20,000,000 cells"):
        rates.read(saved(HEAD + rows))


def test_a_misspelt_source_or_place_gets_a_suggestion():
    with pytest.raises(rates.RatesError, match="Did you mean jhu-2022"):
        rates.read("jhu2022")
    with pytest.raises(rates.RatesError, match="Did you mean Belgium"):
        rates.read("example").select("Belgum")


def test_places_are_found_by_code_and_in_any_case():
    assert rates.read("example").select(["BEL", "au", "aruba"]).locations == (
        "Belgium",
        "Australia",
        "Aruba",
    )
