"""A table written in any supported form reads back the same."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rates

NAMES = ["NA", "Côte d’Or", "São Tomé", "Lake, Ohio", 'The "Hills"', "a;b", "=1+1", "007", "None"]
DATES = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d %b %Y",
    "%B %d, %Y",
    "%Y%m%d",
]
DATES += ["%Y-%m-%dT00:00:00", "%d-%b-%y"]


@st.composite
def tables(draw):
    """Shuffled rows, and the counts in them. The dates pass a 13th, which settles their order."""
    places = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True))
    dates = pd.date_range(f"2021-{draw(st.integers(1, 12)):02}-11", periods=draw(st.integers(3, 9)))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    cases = rng.integers(0, 10 ** draw(st.integers(1, 10)), (len(places), len(dates)))
    deaths = np.minimum(rng.integers(0, 9, cases.shape), cases)
    kind, total = draw(
        st.sampled_from([("new", np.asarray), ("total", lambda v: v.cumsum(axis=1))])
    )
    table = pd.MultiIndex.from_product([places, dates], names=["location", "date"]).to_frame(
        index=False
    )
    table[f"{kind}_cases"], table[f"{kind}_deaths"] = total(cases).ravel(), total(deaths).ravel()
    table = table.sample(frac=1, random_state=rng)[draw(st.permutations(list(table)))]
    return table, (places, dates, cases, deaths)


def assert_holds(counts, places, dates, cases, deaths):
    assert sorted(counts.locations) == sorted(places)
    assert counts.dates.tolist() == dates.tolist()
    rows = [counts.locations.index(place) for place in places]
    assert counts.cases[rows].tolist() == cases.tolist()
    assert counts.deaths[rows].tolist() == deaths.tolist()


def packed(content, how):
    if how != "zip":
        return gzip.compress(content) if how == "gzip" else content
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/counts.csv", content)
    return buffer.getvalue()


@settings(max_examples=250)
@given(
    drawn=tables(),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    date=st.sampled_from(DATES),
    thousands=st.sampled_from(["", ",", ".", " ", "'", "\u00a0"]),
    newline=st.sampled_from(["\n", "\r\n"]),
    title=st.sampled_from(["", "Weekly report\n", "Counts, by district\n\n"]),
    empty=st.sampled_from(["", "\n", "{0}{0}{0}\n"]),
    case=st.sampled_from([str.lower, str.upper, lambda name: name.title().replace("_", " ")]),
    pack=st.sampled_from(["", "gzip", "zip"]),
)
def test_text(
    tmp_path_factory, drawn, delimiter, encoding, date, thousands, newline, title, empty, case, pack
):
    table, truth = drawn
    table = table.assign(date=table.date.dt.strftime(date))
    for name in table.filter(like="_"):
        table[name] = [f"{value:,}".replace(",", thousands) for value in table[name]]
    head, first, rest = (
        table.rename(columns=case)
        .to_csv(sep=delimiter, index=False, lineterminator="\n")
        .split("\n", 2)
    )
    gap = empty.format(delimiter)
    text = f"{title}{head}\n{first}\n{gap}{rest}{gap}".replace("\n", newline)
    path = tmp_path_factory.getbasetemp() / "counts.txt"
    path.write_bytes(packed(text.encode(encoding), pack))
    assert_holds(rates.read(path), *truth)


@settings(max_examples=30)
@given(drawn=tables(), form=st.sampled_from(["xlsx", "parquet", "frame", "indexed"]))
def test_typed(tmp_path_factory, drawn, form):
    table, truth = drawn
    source = tmp_path_factory.getbasetemp() / f"counts.{form}"
    if form == "xlsx":
        with pd.ExcelWriter(source, engine="openpyxl") as book:
            table.to_excel(book, index=False, startrow=2, startcol=1)
            for row in book.sheets["Sheet1"]:
                for cell in row:
                    cell.data_type = cell.data_type.replace("f", "s")
    elif form == "parquet":
        table.to_parquet(source)
    else:
        source = table if form == "frame" else table.set_index(["date", "location"])
    before = table.copy()
    assert_holds(rates.read(source), *truth)
    assert table.equals(before)


def test_a_cyrillic_code_page_is_guessed_and_said_so(saved):
    text = (
        "date,region,new_cases,new_deaths\n2021-01-01,Московская "
        "область,4,1\n2021-01-01,Самара,2,0\n"
    )
    with pytest.warns(rates.RatesWarning, match="`encoding`"):
        assert rates.read(saved(text.encode("cp1251"))).locations == (
            "Московская область",
            "Самара",
        )
