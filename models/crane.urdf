<?xml version="1.0"?>
<!-- A mobile crane, in metres. It slews, luffs and telescopes, and its hook hangs straight down. -->
<robot name="crane">
  <link name="chassis">
    <visual><origin xyz="0 0 1.05"/><geometry><box size="7.6 2.3 0.7"/></geometry></visual>
    <visual><origin xyz="3.0 0.55 1.95"/><geometry><box size="1.6 1.2 1.1"/></geometry></visual>
    <visual><origin xyz="2.4 0 0.6" rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.6" length="2.5"/></geometry></visual>
    <visual><origin xyz="-1.3 0 0.6" rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.6" length="2.5"/></geometry></visual>
    <visual><origin xyz="-2.7 0 0.6" rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.6" length="2.5"/></geometry></visual>
  </link>

  <joint name="slew" type="continuous">
    <parent link="chassis"/><child link="house"/><origin xyz="-1.6 0 1.4"/><axis xyz="0 0 1"/>
  </joint>
  <link name="house">
    <visual><origin xyz="0 0 0.1"/><geometry><cylinder radius="0.9" length="0.2"/></geometry></visual>
    <visual><origin xyz="-0.2 -0.1 0.75"/><geometry><box size="2.2 1.0 1.1"/></geometry></visual>
    <visual><origin xyz="0.5 0.8 0.85"/><geometry><box size="1.4 0.8 1.3"/></geometry></visual>
  </link>
  <joint name="ballast_mount" type="fixed">
    <parent link="house"/><child link="ballast"/><origin xyz="-1.65 0 0.6"/>
  </joint>
  <link name="ballast">
    <visual><geometry><box size="0.7 2.1 0.8"/></geometry></visual>
  </link>

  <joint name="luff" type="revolute">
    <parent link="house"/><child link="boom"/><origin xyz="-0.8 -0.15 1.55"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="1.3962634015954636" effort="0" velocity="0"/>
  </joint>
  <link name="boom">
    <visual><origin xyz="2.6 0 0"/><geometry><box size="5.8 0.55 0.6"/></geometry></visual>
  </link>

  <joint name="reach" type="prismatic">
    <parent link="boom"/><child link="jib"/><origin xyz="6.3 0 0"/><axis xyz="1 0 0"/>
    <limit lower="0" upper="4" effort="0" velocity="0"/>
  </joint>
  <link name="jib">
    <visual><origin xyz="-2.6 0 0"/><geometry><box size="5.2 0.36 0.4"/></geometry></visual>
    <visual><origin rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.3" length="0.44"/></geometry></visual>
  </link>

  <joint name="hang" type="continuous">
    <parent link="jib"/><child link="hook"/><origin xyz="0.15 0 0"/><axis xyz="0 -1 0"/>
    <mimic joint="luff" multiplier="-1"/>
  </joint>
  <link name="hook">
    <visual><origin xyz="0 0 -0.55"/><geometry><box size="0.08 0.08 1.1"/></geometry></visual>
    <visual><origin xyz="0 0 -1.3"/><geometry><box size="0.4 0.25 0.5"/></geometry></visual>
  </link>
</robot>
