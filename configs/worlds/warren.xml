<!-- A CiberRato lab of 14 by 7 cells, with loops and dead ends. The first target is the start. -->
<Lab Name="Warren" Height="14" Width="28">
  <Beacon X="5" Y="9" Height="4"/>
  <Target X="5" Y="9" Radius="1"/>
  <Beacon X="23" Y="11" Height="4"/>
  <Target X="23" Y="11" Radius="1"/>
  <Beacon X="13" Y="3" Height="4"/>
  <Target X="13" Y="3" Radius="1"/>
  <Beacon X="27" Y="1" Height="4"/>
  <Target X="27" Y="1" Radius="1"/>
  <Beacon X="1" Y="1" Height="4"/>
  <Target X="1" Y="1" Radius="1"/>
  <Row Pos="12" Pattern="                    |                    "/>
  <Row Pos="11" Pattern="  +--+--+--+--+--+  +  +  +  +  +--+  +  "/>
  <Row Pos="10" Pattern="     |        |  |  |  |  |     |  |  |  "/>
  <Row Pos="9"  Pattern="--+  +--+  +  +  +  +  +  +  +--+  +  +  "/>
  <Row Pos="8"  Pattern="  |     |  |     |     |        |     |  "/>
  <Row Pos="7"  Pattern="  +--+--+  +--+  +--+--+--+--+  +  +  +  "/>
  <Row Pos="6"  Pattern="           |     |              |  |     "/>
  <Row Pos="5"  Pattern="  +--+  +  +  +  +  +--+--+  +  +  +--+  "/>
  <Row Pos="4"  Pattern="        |  |     |        |  |  |     |  "/>
  <Row Pos="3"  Pattern="--+--+  +  +--+--+--+--+  +  +--+--+  +  "/>
  <Row Pos="2"  Pattern="     |  |     |           |              "/>
  <Row Pos="1"  Pattern="  +--+  +  +  +  +--+--+--+  +--+--+--+  "/>
  <Row Pos="0"  Pattern="           |                             "/>
</Lab>
