"""Real nodes in processes of their own, and a real node that watches them over DDS."""

import errno
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import rclpy
import yaml
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.signals import SignalHandlerOptions

from ebike_pitchfork.ros.network import dds_environment
from support.waiting import wait_for

# Ends the process by SIGALRM, even if the test that started it is killed. The pid stays the same.
TIME_LIMIT = (
    "import os, signal, sys; signal.alarm(int(sys.argv[1])); os.execvp(sys.argv[2], sys.argv[2:])"
)


def claim_domain():
    """A domain id that no other test holds, and the socket whose name is the claim."""
    for offset in range(80):
        domain = 20 + (os.getpid() + offset) % 80
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0ebike_pitchfork_domain_{domain}")
        except OSError as error:
            claim.close()
            if error.errno != errno.EADDRINUSE:
                raise
        else:
            return domain, claim
    raise RuntimeError("every test domain is taken")


class Graph:
    def __init__(self, folder, time_limit=240):
        self.folder = folder
        self.time_limit = time_limit
        self.processes = []

    def __enter__(self):
        domain, self._claim = claim_domain()
        os.environ.update(dds_environment(open_network=False))
        self.environment = {
            **os.environ,
            "ROS_DOMAIN_ID": str(domain),
            "ROS_HOME": str(self.folder / "ros"),
        }
        self.context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self.context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("probe", context=self.context)
        self._clients = {}
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._spinning = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.send_signal(signal.SIGCONT)
            process.terminate()
        for process in self.processes:
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self._spinning = False
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self.context)
        self._claim.close()

    def _spin(self):
        while self._spinning:
            self._executor.spin_once(timeout_sec=0.05)

    def start(self, *command, environment=None):
        """Start a process. What it prints is in `process.log`."""
        log = self.folder / f"process_{len(self.processes)}.log"
        limited = [sys.executable, "-S", "-c", TIME_LIMIT, str(self.time_limit)]
        with log.open("w") as output:
            process = subprocess.Popen(
                [*limited, *map(str, command)],
                cwd=self.folder,
                env={**self.environment, **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        process.log = log
        self.processes.append(process)
        return process

    def start_node(self, name, environment=None, **parameters):
        command = [sys.executable, "-m", f"ebike_pitchfork.nodes.{name}"]
        if parameters:
            path = self.folder / f"{name}_{len(self.processes)}.yaml"
            path.write_text(yaml.safe_dump({name: {"ros__parameters": parameters}}))
            command += ["--ros-args", "--params-file", path]
        return self.start(*command, environment=environment)

    def start_command(self, *arguments):
        return self.start(sys.executable, "-m", "ebike_pitchfork", *arguments)

    def watch(self, message_type, topic, qos=100):
        """A list that grows with each message on the topic."""
        messages = []
        self.node.create_subscription(message_type, topic, lambda m: messages.append(m), qos)
        return messages

    def publisher(self, message_type, topic, subscribers=1):
        publisher = self.node.create_publisher(message_type, topic, 10)
        wait_for(lambda: publisher.get_subscription_count() >= subscribers, f"readers of {topic}")
        return publisher

    def call(self, service_type, name, request):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, name)
        client = self._clients[name]
        wait_for(client.service_is_ready, f"the service {name}")
        futures, due = [], 0.0

        def answered():
            # A killed server looks ready for another 20 s, and a request is lost if its successor
            # has not been discovered yet. So ask again.
            nonlocal due
            if time.monotonic() >= due:
                futures.append(client.call_async(request))
                due = time.monotonic() + 3
            return next((future for future in futures if future.done()), None)

        return wait_for(answered, f"an answer from {name}").result()

    def set_parameters(self, node, **values):
        """Set them all or none. The result has `successful` and `reason`."""
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        request = SetParametersAtomically.Request(parameters=parameters)
        service = f"{node}/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, request).result

    def get_parameter(self, node, name):
        request = GetParameters.Request(names=[name])
        answer = self.call(GetParameters, f"{node}/get_parameters", request)
        return parameter_value_to_python(answer.values[0])
