<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="Tank" guid="tank-1" description="A tank that drains through an orifice">
  <CoSimulation modelIdentifier="Tank" canHandleVariableCommunicationStepSize="true" canNotUseMemoryManagementFunctions="true"
                canGetAndSetFMUstate="true" canSerializeFMUstate="true"/>
  <UnitDefinitions><Unit name="m"/><Unit name="m2"/><Unit name="m3/s"/><Unit name="m/s"/></UnitDefinitions>
  <DefaultExperiment startTime="0" stopTime="100" stepSize="0.1"/>
  <ModelVariables>
    <ScalarVariable name="inflow" valueReference="0" causality="input"><Real unit="m3/s" start="0.5"/></ScalarVariable>
    <ScalarVariable name="level" valueReference="1" causality="output"><Real unit="m"/></ScalarVariable>
    <ScalarVariable name="area" valueReference="2" causality="parameter" variability="fixed"><Real unit="m2" start="2"/></ScalarVariable>
    <ScalarVariable name="orifice" valueReference="3" causality="parameter" variability="tunable" description="outflow at a level of 1 m"><Real unit="m3/s" start="0.5"/></ScalarVariable>
    <ScalarVariable name="start_level" valueReference="4" causality="parameter" variability="fixed"><Real unit="m" start="1"/></ScalarVariable>
    <ScalarVariable name="rate" valueReference="5"><Real unit="m/s"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="2" dependencies=""/></Outputs>
    <InitialUnknowns><Unknown index="2" dependencies="5"/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
