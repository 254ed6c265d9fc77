<?xml version="1.0" encoding="UTF-8"?>
<!--
  Keeps Fast DDS on this machine: UDP on 127.0.0.1, no multicast and no shared memory.

  No other address is used, so it does not matter when wifi comes or goes. Shared memory is left
  out because a node that opens a newcomer's port can sleep for 333 ms, which trips the motor's
  watchdog, and because a node respawned after the clock was set back receives nothing over it.

  It holds only under ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT (ROS_LOCALHOST_ONLY=0 on
  Humble): the localhost settings add transports of their own.
-->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <!-- How many ROS processes of this machine are told of each node. -->
      <maxInitialPeersRange>32</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="ebike_pitchfork" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>loopback</transport_id>
      </userTransports>
      <builtin>
        <!-- A default shell announces itself by multicast, which is not heard. It must hear the
             nodes within the second that `ros2 param` waits for them. -->
        <discovery_config>
          <leaseAnnouncement><sec>0</sec><nanosec>250000000</nanosec></leaseAnnouncement>
        </discovery_config>
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
