"""The rqt perspective and the PlotJuggler layout, read as those tools read them."""

import ast
import json
import re
import struct
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ebike_pitchfork.bags.recording import TOPICS
from ebike_pitchfork.configuration import NODES
from ebike_pitchfork.display.perspective import perspective_for

ROOT = Path(__file__).parents[2]
PERSPECTIVE = json.loads((ROOT / "config/ebike_pitchfork.perspective").read_text())["groups"]
PLUGINS = PERSPECTIVE["pluginmanager"]
LAYOUT = ElementTree.parse(ROOT / "config/plotjuggler.xml").getroot()


def setting(group, key):
    assert group["keys"][key]["type"] == "repr"
    return ast.literal_eval(group["keys"][key]["repr"])


def plugin_setting(instance, key):
    return setting(PLUGINS["groups"][f"plugin__{instance}"]["groups"]["plugin"], key)


RQT_PLOTS = [plugin_setting(f"rqt_plot__Plot__{number}", "topics") for number in (1, 2)]
PLOTJUGGLER_PLOTS = [[c.get("name") for c in plot.iter("curve")] for plot in LAYOUT.iter("plot")]


@pytest.mark.parametrize(
    "path", sorted({p for plot in RQT_PLOTS + PLOTJUGGLER_PLOTS for p in plot})
)
def test_every_plotted_path_is_a_number_in_one_of_our_messages(path):
    _, topic, field = path.split("/")
    definition = ROOT / f"{TOPICS[topic].removeprefix('ebike_pitchfork/')}.msg"
    assert re.search(rf"^(float64|uint8) {field}\s", definition.read_text(), re.MULTILINE)


@pytest.mark.parametrize("plots", [RQT_PLOTS, PLOTJUGGLER_PLOTS], ids=["rqt", "PlotJuggler"])
def test_each_quantity_is_drawn_beside_what_it_is_held_to(plots):
    for pair in (
        {"/power/ratio", "/supervisor_state/target_ratio"},
        {"/power/human_power", "/supervisor_state/threshold"},
        {"/power/motor_power", "/supervisor_state/target_power"},
    ):
        assert any(pair <= set(plot) for plot in plots)


def test_every_rqt_plugin_that_is_started_has_its_settings_and_a_place_in_the_window():
    state = PERSPECTIVE["mainwindow"]["keys"]["state"]["repr(QByteArray.hex)"]
    window = bytes.fromhex(re.fullmatch(r"QtCore\.QByteArray\(b'(\w+)'\)", state)[1])
    started = setting(PLUGINS, "running-plugins")
    instances = [f"{name.replace('/', '__')}__{n}" for name in started for n in started[name]]
    assert {f"plugin__{instance}" for instance in instances} == set(PLUGINS["groups"])
    assert all(instance.encode("utf-16-be") in window for instance in instances)


def test_the_window_is_maximised_and_tied_to_no_width_of_screen():
    # Qt drops a geometry that was saved on a screen of a very different width.
    geometry = PERSPECTIVE["mainwindow"]["keys"]["geometry"]["repr(QByteArray.hex)"]
    saved = bytes.fromhex(re.search(r"b'(\w+)'", geometry)[1])
    maximised, _, screen_width = struct.unpack_from(">??i", saved, 44)
    assert (maximised, screen_width) == (True, 0)


@pytest.mark.parametrize(("namespace", "prefix"), [("/", ""), ("/red/replay", "/red/replay")])
def test_rqt_gets_every_topic_and_node_under_the_namespace(tmp_path, namespace, prefix):
    moved = json.loads(perspective_for(namespace, tmp_path).read_text())["groups"]["pluginmanager"]
    assert moved["keys"] == PLUGINS["keys"]
    for instance, key in [
        ("rqt_plot__Plot__1", "topics"),
        ("rqt_plot__Plot__2", "topics"),
        ("rqt_reconfigure__Param__1", "selected_nodes"),
    ]:
        names = setting(moved["groups"][f"plugin__{instance}"]["groups"]["plugin"], key)
        assert names == [prefix + name for name in plugin_setting(instance, key)]


def test_rqt_reconfigure_opens_on_a_node_of_ours():
    (node,) = plugin_setting("rqt_reconfigure__Param__1", "selected_nodes")
    assert node.removeprefix("/") in NODES


def test_plotjuggler_is_told_how_many_panes_each_splitter_has():
    # It indexes its arrays by `count` without checking.
    splitters = list(LAYOUT.iter("DockSplitter"))
    assert splitters
    for splitter in splitters:
        assert len(splitter) == int(splitter.get("count")) == len(splitter.get("sizes").split(";"))
