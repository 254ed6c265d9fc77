"""The loop for a throttle that sets voltage, which alone needs an estimator. See docs/loop.md."""
