<?xml version="1.0" encoding="UTF-8"?>
<!--
  Nodes take their data over UDP, not shared memory. A respawned node inherits the shared-memory
  port of the one that died, and Fast DDS times the cleaning of that port by the wall clock. Once
  the clock had been set back, such a node would be discovered but never receive a message.

  This does not set how far nodes are discovered; the environment does.
-->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="ebike_pitchfork" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
