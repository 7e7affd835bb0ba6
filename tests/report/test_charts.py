"""What the plots hold."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from tankcli.report.pictures import Bars, HeatMap
from tankcli.report.render import plots
from tests.support.calibration import THROUGH
from tests.support.cli import AERATION, BSM1, FILLING, ROOT, cli
from tests.support.reports import PLANTS, WET_WELL, chart

DIURNAL = ROOT / "cases" / "aeration_tank" / "diurnal_load.yaml"


def by_title(found):
    return {panel.title: panel for panel in found.panels}


@pytest.fixture
def through(tmp_path):
    """Its oxygen is 8 mg/L times KLa / (KLa + Q / V)."""
    limited = THROUGH | {"limits": ["outlet.S_O >= 6 mg/L"], "report": ["outlet.S_O"]}
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(limited))
    return tmp_path / "case.yaml"


def test_a_plant_has_profiles_and_its_effluent_against_the_limits():
    limits = "--set=limits=[settler.overflow.S_NH <= 4 mg/L, settler.overflow.TSS <= 10 mg/L]"
    panels = by_title(chart("run", BSM1, limits))
    nitrogen = panels["Nitrogen along the tanks"]
    assert nitrogen.x.names == ["feed", *(f"tank{n}" for n in range(1, 6)), "effluent"]
    assert_allclose(nitrogen.series[1].y, [31.56, 7.918, 8.344, 5.548, 2.967, 1.733, 1.733], 1e-3)
    assert panels["Oxygen along the tanks"].series[0].y[4] == pytest.approx(2.429, rel=1e-3)
    (bars,) = panels["Against the limits"].sets
    assert_allclose(bars.values, [100 * 1.733331 / 4, 100 * 12.49695 / 10], rtol=1e-5)
    assert bars.are_bad == [False, True]
    assert [each.label for each in panels["Totals"].sets] == ["mixer.feed", "settler.overflow"]


def test_a_side_streams_tank_stands_apart_from_the_main_line():
    phosphate = by_title(chart("run", PLANTS / "side_stream_recovery.yaml"))
    panel = phosphate["Phosphate along the tanks"]
    assert panel.x.names == ["feed", "anaerobic", "aerobic", "effluent", "stripper"]
    assert [(each.style, len(each.y)) for each in panel.series] == [("marked", 4), ("dots", 1)]


def test_a_lone_unit_leaves_out_what_does_not_change():
    names = {name for panel in chart("run", AERATION).panels for name in panel.names}
    assert {"COD", "S_S", "S_O"} <= names
    assert not {"temperature", "pressure", "flow_vol", "S_I", "X_I"} & names


def test_like_quantities_share_a_panel_with_their_limits():
    panels = chart("run", DIURNAL, "--set=limits=[outlet.S_NH <= 3 mg/L]").panels
    (nitrogen,) = [panel for panel in panels if panel.y.label == "nitrogen [mg/L]"]
    assert [x.label for x in nitrogen.series] == ["inlet.S_NH", "outlet.S_NH", "outlet.S_NO"]
    assert [(round(level.value, 9), level.colour) for level in nitrogen.limits] == [(3, 1)]


def test_set_points_are_drawn_and_hidden_peaks_are_named():
    found = chart("run", WET_WELL)
    assert [x.y[0] for x in found.panels[0].series if x.style == "set point"] == [1.4, 0.6]
    assert "peaks of tank_level" in found.caption
    assert chart("run", WET_WELL, "--set=time.step=20 s").caption == ""


def test_no_axis_magnifies_noise(monkeypatch, tmp_path):
    figures = []
    monkeypatch.setattr(plots, "_save", lambda figure, _: figures.append(figure))
    cli("run", FILLING, "--report=inlet.temperature", "--plot", tmp_path / "a.png")
    cli("run", DIURNAL, "--report=outlet.S_O", "--plot", tmp_path / "a.png")
    temperature, oxygen = (np.ptp(figure.axes[0].get_ylim()) for figure in figures)
    assert temperature >= 1 and oxygen >= 0.04


def test_a_heat_map_has_its_limits_contour(through, monkeypatch, tmp_path):
    grid = ("--vary=KLa=2:12:21 1/h", "--vary=inlet.flow_vol=100:300:21 m3/h")
    assert isinstance(chart("sweep", through, *grid).panels[0], HeatMap)
    figures = []
    monkeypatch.setattr(plots, "_save", lambda figure, _: figures.append(figure))
    cli("sweep", through, *grid, "--plot", tmp_path / "a.png")
    transfer, flow = figures[0].axes[0].collections[-1].get_paths()[0].vertices.T
    assert_allclose(transfer, 3 * flow / 50, rtol=5e-3)


def test_a_few_labelled_alternatives_are_bars(through, tmp_path):
    (points := tmp_path / "p.csv").write_text("design,KLa [1/h]\nsmall,2\nlarge,14\nbad,-1\n")
    found = chart("sweep", through, "--points", points)
    (bars,) = found.panels
    assert isinstance(bars, Bars) and bars.names == ["small", "large", "bad"]
    assert bars.sets[0].texts == ["4", "7", "no result"]
    assert "differ in KLa [1/h]" in found.caption


@pytest.mark.parametrize("count", [8, 14])
def test_no_factor_is_left_out_silently(count):
    names = [
        "mu_A",
        "b_A",
        "K_NH",
        "K_OA",
        "mu_H",
        "b_H",
        "K_S",
        "K_OH",
        "K_NO",
        "k_h",
        "K_X",
        "k_a",
        "eta_g",
        "eta_h",
    ][:count]
    vary = [f"--vary=parameters.{name}=around:10%" for name in names]
    found = chart("sweep", AERATION, *vary, "--samples=20", "--report=outlet.S_S")
    drawn = " ".join(panel.x.label for panel in found.panels)
    assert len(found.panels) == min(count, 12)
    assert all(f"parameters.{name}" in drawn + found.caption for name in names)


def test_a_limit_is_labelled_in_its_axiss_unit_and_its_window_is_marked():
    panel = chart("run", ROOT / "cases/water_tank/smallest_buffer.yaml", "--units=us").panels[0]
    assert panel.limits[0].label == "outlet.flow_vol <= 120 m3/h"
    assert [ends.tolist() for ends in panel.unjudged] == [[0, 5]]


def test_a_sweep_of_runs_says_that_its_values_are_at_the_end():
    arguments = ("sweep", FILLING, "--vary=initial.tank_level=0.5,0.6 m", "--jobs=1")
    assert "at the end" in chart(*arguments).caption and "at the end" in cli(*arguments).out
    assert "at the end" not in cli(*arguments, "--report=max(tank_level)").out


def test_a_sweep_with_no_result_has_no_axes(through, tmp_path):
    arguments = ("sweep", through, "--unset=KLa", "--vary=outlet.S_O=9,10 mg/L")
    assert chart(*arguments) == ([], "2 of the 2 points have no result.", 0)
    assert cli(*arguments, "--plot", tmp_path / "a.png").code == 3
