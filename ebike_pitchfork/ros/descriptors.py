"""ROS parameter descriptors, derived from a parameter's one declaration."""

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from ebike_pitchfork.parameters import Spec


def describe(spec: Spec) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=f"{spec.description} [{spec.unit}]" if spec.unit else spec.description,
        read_only=spec.read_only,
    )
    if type(spec.default) is float:
        # rqt_reconfigure draws a slider only for a finite range with step 0.
        span = FloatingPointRange(from_value=float(spec.low), to_value=float(spec.high), step=0.0)
        descriptor.floating_point_range = [span]
    elif type(spec.default) is int:
        span = IntegerRange(from_value=int(spec.low), to_value=int(spec.high), step=1)
        descriptor.integer_range = [span]
    elif spec.choices:
        descriptor.additional_constraints = f"one of: {spec.allowed}"
    elif spec.allowed:
        descriptor.additional_constraints = f"each within: {spec.allowed}"
    return descriptor
