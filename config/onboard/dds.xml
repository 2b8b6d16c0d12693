<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS on the backhaul alone. Without this it also announces the viewers' address, which all
     aircraft share and nobody else can reach, and on the ground it listens on every network.
     Replace 10.77.0.1 with this computer's own address on the backhaul. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>backhaul</transport_id>
      <type>UDPv4</type>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
        <address>10.77.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="backhaul" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports><transport_id>backhaul</transport_id></userTransports>
    </rtps>
  </participant>
</profiles>
