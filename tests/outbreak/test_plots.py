import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_notebook

import rates
from rates_cli import main
from tests.helpers import counts_of, districts, line_list, run_notebook


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_over_time_each_place_has_its_rate_and_interval():
    table = rates.estimate(districts(), "naive", start="2021-02-01")
    figure = rates.plot(table)
    assert isinstance(figure, Figure)
    for axes, (place, own) in zip(figure.axes, table.groupby("location"), strict=True):
        assert axes.get_title("left") == place
        np.testing.assert_array_equal(axes.lines[0].get_ydata(), own.rate)
        band = axes.collections[0].get_paths()[0].vertices[:, 1]
        assert (band.min(), band.max()) == (own.low.min(), own.high.max())


def test_one_date_ranks_the_places_and_marks_a_rate_below_the_scale():
    table = rates.estimate("example", "two-stage").sort_values("rate", kind="stable")
    (axes,) = rates.plot(table.sample(frac=1, random_state=1)).axes
    shown = [label.get_text().removesuffix(" [1]") for label in axes.get_yticklabels()]
    assert table.set_index("location").rate[shown].tolist() == table.rate.tolist()
    assert axes.get_xscale() == "log"
    assert "Below the scale" in [line.get_label() for line in axes.lines]


def test_a_zero_rate_keeps_a_linear_scale_and_a_lone_rate_is_a_dot():
    table = rates.estimate(
        counts_of([9, 0, 50, 0, 900], [0, 0, 25, 0, 1]), "crude", end="2021-01-08"
    )
    (axes,) = rates.plot(table).axes
    assert axes.get_yscale() == "linear"
    assert axes.lines[1].get_ydata().tolist() == [0, 0.5, 1 / 900]


@pytest.mark.parametrize("dates", [{}, {"start": "2021-03-01"}])
def test_methods_are_told_apart(dates):
    names = ["naive", "resolved"]
    tables = [rates.estimate(districts(), name, **dates).assign(method=name) for name in names]
    (legend,) = rates.plot(pd.concat(tables)).legends
    assert [text.get_text() for text in legend.get_texts()] == names
    with pytest.raises(rates.RatesError, match="column named method"):
        rates.plot(pd.concat(tables).drop(columns="method"))


def test_too_many_places_are_cut_to_the_largest_and_the_plot_says_so():
    cases = np.arange(1, 31)[:, None] * np.ones(3)
    table = rates.estimate(counts_of(cases, cases // 2), "naive", start="2021-01-04")
    with pytest.warns(rates.RatesWarning, match="24 of 30 places"):
        figure = rates.plot(table)
    assert [axes.get_title("left") for axes in figure.axes] == [f"Place {n}" for n in range(6, 30)]
    assert "24 of 30 places" in figure.get_suptitle()


def test_the_users_settings_are_left_alone():
    before = dict(plt.rcParams)
    rates.plot(rates.estimate("example", "crude"))
    assert {k for k, v in plt.rcParams.items() if v != before[k]} <= {"backend"}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (districts(), "`table` is a Counts"),
        (districts().to_frame(), "lacks rate, low, high"),
        (rates.estimate(counts_of([0, 0], [0, 0]), "naive"), "No rate is defined"),
    ],
)
def test_what_cannot_be_drawn_is_refused(table, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.plot(table)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_command_writes_the_plot_and_the_table(saved, tmp_path, capsys, name, start):
    source = saved("date,place,new_cases,new_deaths\n2021-01-01,$a^$,9,1\n2021-01-01,B,7,2\n")
    command = ["estimate", str(source), "--location-column", "place", "--method", "naive"]
    assert main([*command, "--plot", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    assert "11.1%" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--plot a.gif", "must end in .png"),
        ("--plot nowhere/a.png", "a folder that exists"),
        ("--plot a.png --output a.png", "are both a.png"),
    ],
)
def test_a_bad_name_is_refused_before_any_work(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    assert main(["estimate", "example", *flags.split()]) == 2
    out, error = capsys.readouterr()
    assert message in error and not out and not list(tmp_path.iterdir())


def test_in_jupyter_a_first_plot_does_not_hide_later_figures(tmp_path):
    cells = [
        "import rates\nrates.plot(rates.estimate('example', 'naive'))",
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
    ]
    nbformat.write(new_notebook(cells=list(map(new_code_cell, cells))), tmp_path / "two.ipynb")
    shown = run_notebook(tmp_path / "two.ipynb", tmp_path)
    assert sum("image/png" in each for each in shown) == 2


def test_a_table_by_groups_keeps_its_order_and_shows_its_reasons():
    patients = line_list(600, 0.4, 1, days=150, lost=0.4)
    table = rates.tabulate(patients, "age:5,45", reference="<5")
    figure = rates.plot(table)
    labels = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert [label.split(" (")[0] for label in labels] == ["<5", "5 to 44", "45+", "All"]
    assert figure.axes[0].lines[0].get_xdata().tolist() == table.rate.tolist()
    assert len(figure.axes) == 2 and "have no recorded outcome" in figure.texts[0].get_text()


@pytest.mark.parametrize("dates", [{}, {"start": "2021-05-01"}])
def test_an_estimates_reason_is_a_note(dates):
    figure = rates.plot(rates.estimate(line_list(600, 0.4, 1, days=150, lost=0.4), **dates))
    assert "lost to follow-up survived" in figure.texts[0].get_text()


@pytest.mark.parametrize("panels", [6, 4])
def test_the_papers_panels_show_one_places_counts_and_rates(panels):
    fits = rates.estimate(districts(), "two-stage", start="2021-02-01", locations="Place 1")
    (figure := rates.plot(fits, panels=panels)).draw_without_rendering()
    assert min(axes.get_position().width for axes in figure.axes) > 0.35
    by_title = {axes.get_title("left"): axes for axes in figure.axes}
    assert len(by_title) == panels and "Place 1: cases a day" in by_title
    assert by_title["Fitted death rate"].lines[0].get_ydata().tolist() == fits.rate.tolist()
    inside, at_the_edge, _ = by_title["Death rate, fitted against raw"].lines
    assert len(inside.get_xdata()) + len(at_the_edge.get_xdata()) == fits.raw_rate.count()


@pytest.mark.parametrize(
    ("options", "panels", "words"),
    [
        ({"start": "2021-02-01"}, 6, "draws one place"),
        ({"locations": "Place 1"}, 4, "several dates"),
        ({"locations": "Place 1", "method": "naive"}, 4, "two-stage"),
        ({}, 5, "6 or 4"),
    ],
)
def test_panels_need_one_places_two_stage_series(options, panels, words):
    fits = rates.estimate(districts(), **{"method": "two-stage"} | options)
    with pytest.raises(rates.RatesError, match=words):
        rates.plot(fits, panels=panels)


def test_lagged_cases_are_called_so_and_a_pdf_has_no_type_3_font(tmp_path):
    fits = rates.estimate(districts(), "two-stage", start="2021-02-01", lag=14)
    figure = rates.plot(fits[fits.location == "Place 1"], panels=4)
    assert figure.axes[0].get_title("left") == "Place 1: cases 14 days before"
    figure.savefig(tmp_path / "panels.pdf")
    assert b"/Type3" not in (tmp_path / "panels.pdf").read_bytes()
