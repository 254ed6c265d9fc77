<?xml version="1.0" encoding="UTF-8"?>
<root>
  <tabbed_widget name="Main Window" parent="main_window">
    <Tab tab_name="Control" containers="1">
      <Container>
        <DockSplitter orientation="-" count="2" sizes="0.6;0.4">
          <DockArea name="Power at the wheel, W">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/power/human_power" color="#0057b8"/>
              <curve name="/supervisor_state/threshold" color="#b00010"/>
              <curve name="/power/motor_power" color="#c25400"/>
              <curve name="/supervisor_state/target_power" color="#808080"/>
            </plot>
          </DockArea>
          <DockArea name="The rider's share: m against m*">
            <plot mode="TimeSeries" style="Lines">
              <limitY min="0" max="1.05"/>
              <curve name="/power/ratio" color="#0057b8"/>
              <curve name="/supervisor_state/target_ratio" color="#808080"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <Tab tab_name="Motor" containers="1">
      <Container>
        <DockSplitter orientation="-" count="4" sizes="0.25;0.25;0.25;0.25">
          <DockArea name="Target before and after the limits, W">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/supervisor_state/target_power" color="#808080"/>
              <curve name="/motor_command/target_power" color="#c25400"/>
            </plot>
          </DockArea>
          <DockArea name="Throttle, asked for and sent">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/motor_command/throttle" color="#808080"/>
              <curve name="/motor_status/throttle" color="#c25400"/>
            </plot>
          </DockArea>
          <DockArea name="Why help is held back: LIMIT_ and CUT_ constants">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/motor_command/limit" color="#0057b8"/>
              <curve name="/motor_status/cut" color="#b00010"/>
            </plot>
          </DockArea>
          <DockArea name="Speed, m/s, and battery current, A">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/bike_state/speed" color="#0057b8"/>
              <curve name="/bike_state/battery_current" color="#c25400"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <currentTabIndex index="0"/>
  </tabbed_widget>
  <use_relative_time_offset enabled="1"/>
  <streaming_buffer_size value="60"/>
</root>
