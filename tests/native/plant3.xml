<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="Plant3" instantiationToken="{plant3}">
  <CoSimulation modelIdentifier="plant3" canHandleVariableCommunicationStepSize="true" maxOutputDerivativeOrder="1"
                canGetAndSetFMUState="true" canSerializeFMUState="true" providesDirectionalDerivatives="true"/>
  <UnitDefinitions><Unit name="m"/></UnitDefinitions>
  <TypeDefinitions>
    <Float64Type name="Length" unit="m"/>
    <EnumerationType name="Mode"><Item name="off" value="1"/><Item name="on" value="2"/></EnumerationType>
  </TypeDefinitions>
  <ModelVariables>
    <Float64 name="time" valueReference="0" causality="independent"/>
    <UInt64 name="rows" valueReference="1" causality="structuralParameter" variability="fixed" start="2"/>
    <Float64 name="gain" valueReference="2" causality="structuralParameter" variability="fixed" start="1"/>
    <Float64 name="end" valueReference="3" causality="parameter" start="1e300"/>
    <Float64 name="A" valueReference="4" causality="parameter" variability="tunable" start="1 2 3 4 5 6">
      <Dimension valueReference="1"/><Dimension start="3"/>
    </Float64>
    <Float64 name="u" valueReference="5" causality="input" start="0"><Dimension start="3"/></Float64>
    <Float64 name="x" valueReference="6" causality="output" declaredType="Length"><Dimension valueReference="1"/><Alias name="position"/></Float64>
    <Float64 name="der(x)" valueReference="7" derivative="6"><Dimension valueReference="1"/></Float64>
    <Float64 name="Float64_in" valueReference="100" causality="input" start="0"><Dimension start="2"/></Float64>
    <Float64 name="Float64_out" valueReference="200" causality="output"><Dimension start="2"/></Float64>
    <Float32 name="Float32_in" valueReference="101" causality="input" start="0"><Dimension start="2"/></Float32>
    <Float32 name="Float32_out" valueReference="201" causality="output"><Dimension start="2"/></Float32>
    <Int8 name="Int8_in" valueReference="102" causality="input" start="0"><Dimension start="2"/></Int8>
    <Int8 name="Int8_out" valueReference="202" causality="output"><Dimension start="2"/></Int8>
    <UInt8 name="UInt8_in" valueReference="103" causality="input" start="0"><Dimension start="2"/></UInt8>
    <UInt8 name="UInt8_out" valueReference="203" causality="output"><Dimension start="2"/></UInt8>
    <Int16 name="Int16_in" valueReference="104" causality="input" start="0"><Dimension start="2"/></Int16>
    <Int16 name="Int16_out" valueReference="204" causality="output"><Dimension start="2"/></Int16>
    <UInt16 name="UInt16_in" valueReference="105" causality="input" start="0"><Dimension start="2"/></UInt16>
    <UInt16 name="UInt16_out" valueReference="205" causality="output"><Dimension start="2"/></UInt16>
    <Int32 name="Int32_in" valueReference="106" causality="input" start="0"><Dimension start="2"/></Int32>
    <Int32 name="Int32_out" valueReference="206" causality="output"><Dimension start="2"/></Int32>
    <UInt32 name="UInt32_in" valueReference="107" causality="input" start="0"><Dimension start="2"/></UInt32>
    <UInt32 name="UInt32_out" valueReference="207" causality="output"><Dimension start="2"/></UInt32>
    <Int64 name="Int64_in" valueReference="108" causality="input" start="0"><Dimension start="2"/></Int64>
    <Int64 name="Int64_out" valueReference="208" causality="output"><Dimension start="2"/></Int64>
    <UInt64 name="UInt64_in" valueReference="109" causality="input" start="0"><Dimension start="2"/></UInt64>
    <UInt64 name="UInt64_out" valueReference="209" causality="output"><Dimension start="2"/></UInt64>
    <Boolean name="Boolean_in" valueReference="110" causality="input" start="false"><Dimension start="2"/></Boolean>
    <Boolean name="Boolean_out" valueReference="210" causality="output"><Dimension start="2"/></Boolean>
    <Enumeration name="Mode_in" valueReference="111" causality="input" declaredType="Mode" start="1"/>
    <Enumeration name="Mode_out" valueReference="211" causality="output" declaredType="Mode"/>
    <String name="String_in" valueReference="112" causality="input"><Dimension start="2"/><Start value="left"/><Start value="right"/></String>
    <String name="String_out" valueReference="212" causality="output"><Dimension start="2"/></String>
    <Binary name="Binary_in" valueReference="113" causality="input"><Start value="ff00"/></Binary>
    <Binary name="Binary_out" valueReference="213" causality="output"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="6" dependencies=""/>
    <Output valueReference="200" dependencies="100"/>
    <Output valueReference="201" dependencies="101"/>
    <Output valueReference="202" dependencies="102"/>
    <Output valueReference="203" dependencies="103"/>
    <Output valueReference="204" dependencies="104"/>
    <Output valueReference="205" dependencies="105"/>
    <Output valueReference="206" dependencies="106"/>
    <Output valueReference="207" dependencies="107"/>
    <Output valueReference="208" dependencies="108"/>
    <Output valueReference="209" dependencies="109"/>
    <Output valueReference="210" dependencies="110"/>
    <Output valueReference="211" dependencies="111"/>
    <Output valueReference="212" dependencies="112"/>
    <Output valueReference="213" dependencies="113"/>
    <ContinuousStateDerivative valueReference="7"/>
  </ModelStructure>
</fmiModelDescription>
