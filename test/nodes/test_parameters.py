"""The standard parameter services, and the messages against the dataclasses that mirror them."""

from dataclasses import fields
from math import nan

import pytest

from support.waiting import wait_for

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import DescribeParameters
from std_msgs.msg import Float64

from ebike_pitchfork import msg, samples
from ebike_pitchfork.configuration import NODES, settings_type
from ebike_pitchfork.ros.descriptors import describe

SUPERVISOR = "pitchfork_supervisor"


def test_a_bad_value_is_refused_with_its_reason_and_the_old_one_stays(graph):
    graph.start_node(SUPERVISOR, kappa=3)
    for name, value, reason in [
        ("kappa", -1.0, "kappa must be within 0.05 to 20"),
        ("kappa", nan, "kappa must be within 0.05 to 20"),
        ("kappa", "fast", "must be a number"),
        ("threshold_powers", [60.0, 50.0, 200.0, 320.0], "must increase strictly"),
        ("threshold_powers", [60.0, nan, 200.0, 320.0], "must be within"),
    ]:
        before = graph.get_parameter(SUPERVISOR, name)
        result = graph.set_parameters(SUPERVISOR, **{name: value})
        assert not result.successful
        assert reason in result.reason
        assert graph.get_parameter(SUPERVISOR, name) == before
    request = DescribeParameters.Request(names=["kappa"])
    (kappa,) = graph.call(
        DescribeParameters, f"{SUPERVISOR}/describe_parameters", request
    ).descriptors
    assert (kappa.floating_point_range[0].to_value, kappa.floating_point_range[0].step) == (20, 0)


def test_a_refusal_is_logged_and_rqt_is_told_the_value_that_stands(graph):
    events = graph.watch(ParameterEvent, "/parameter_events")
    node = graph.start_node(SUPERVISOR, kappa=3)

    def told_after_a_refusal():
        assert not graph.set_parameters(SUPERVISOR, kappa=99.0).successful
        return [p for event in list(events) for p in event.changed_parameters]

    told = wait_for(told_after_a_refusal, "an event")
    assert {(p.name, p.value.double_value) for p in told} == {("kappa", 3.0)}
    assert "refused to change kappa: kappa must be within" in node.log.read_text()


def test_kappa_sets_the_pace_from_the_next_sample_and_time_comes_from_the_stamps(graph):
    states = graph.watch(msg.SupervisorState, "supervisor_state")
    graph.start_node(SUPERVISOR, kappa=0.1)
    ratio = graph.publisher(Float64, "target_ratio")
    power = graph.publisher(msg.FilteredPower, "power")
    wait_for(lambda: graph.node.count_publishers("supervisor_state"), "the supervisor")

    def step(second, human=100.0):
        message = msg.FilteredPower(human_power=human)
        message.header.stamp.sec = second
        ratio.publish(Float64(data=0.5))
        power.publish(message)
        return states and states[-1].header.stamp.sec == second and states[-1]

    wait_for(lambda: (state := step(1)) and state.target_power, "help to begin")
    assert wait_for(lambda: step(3), "a step").target_power == pytest.approx(16.54, abs=0.01)
    assert graph.set_parameters(SUPERVISOR, kappa=10).successful
    assert wait_for(lambda: step(5), "a step").target_power == pytest.approx(100, abs=0.01)


def test_what_ros2_param_could_not_type_and_sent_as_text_is_taken_as_it_was_meant(graph):
    graph.start_node(SUPERVISOR, threshold_powers="[70, 140.5, 230, 350]")
    result = graph.set_parameters(SUPERVISOR, threshold_ratios="[0.2, 0.5, 0.8, 1]", gamma="1e-2")
    assert result.successful
    assert list(graph.get_parameter(SUPERVISOR, "threshold_ratios")) == [0.2, 0.5, 0.8, 1]
    assert list(graph.get_parameter(SUPERVISOR, "threshold_powers")) == [70, 140.5, 230, 350]
    assert graph.get_parameter(SUPERVISOR, "gamma") == 0.01
    assert "is not a list" in graph.set_parameters(SUPERVISOR, threshold_ratios="[0.2, 1").reason


def test_a_safety_limit_cannot_be_changed_while_running(graph):
    graph.start_node("motor_current_loop")
    result = graph.set_parameters("motor_current_loop", speed_limit_kmh=45.0)
    assert not result.successful
    assert "read-only" in result.reason


def test_a_misspelt_parameter_stops_the_node_and_is_named(graph):
    process = graph.start_node(SUPERVISOR, kapa=3)
    assert process.wait(30) == 2
    assert "unknown parameter 'kapa'; did you mean 'kappa'?" in process.log.read_text()


@pytest.mark.parametrize("node", NODES)
def test_every_number_has_a_finite_range_for_a_slider(node):
    for spec in settings_type(node).specs().values():
        descriptor = describe(spec)
        assert descriptor.description
        if type(spec.default) is float:
            (span,) = descriptor.floating_point_range
            assert -1e9 < span.from_value < span.to_value < 1e9


@pytest.mark.parametrize(
    "name", ["BikeState", "FilteredPower", "SupervisorState", "MotorCommand", "MotorStatus"]
)
def test_a_sample_has_the_fields_of_its_message(name):
    expected = ["header", *(field.name for field in fields(getattr(samples, name)))]
    assert list(getattr(msg, name).get_fields_and_field_types()) == expected


@pytest.mark.parametrize(
    ("enum", "message", "prefix"),
    [
        (samples.Flag, msg.BikeState, "FLAG_"),
        (samples.Mode, msg.SupervisorState, ""),
        (samples.Limit, msg.MotorCommand, "LIMIT_"),
        (samples.Cut, msg.MotorStatus, "CUT_"),
    ],
)
def test_a_messages_constants_are_the_controllers(enum, message, prefix):
    assert [getattr(message, prefix + member.name) for member in enum] == list(enum)
