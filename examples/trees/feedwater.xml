<?xml version="1.0" encoding="UTF-8"?>
<!-- Loss of auxiliary feedwater. The figures are made up. -->
<opsa-mef>
  <define-fault-tree name="feedwater">
    <define-gate name="no_feedwater">
      <label>No water reaches the boiler</label>
      <or>
        <basic-event name="tank"/>
        <and>
          <gate name="motor_trains"/>
          <basic-event name="turbine_pump"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="motor_trains">
      <or>
        <house-event name="blackout"/>
        <atleast min="2">
          <basic-event name="pump-1"/>
          <basic-event name="pump-2"/>
          <basic-event name="pump-3"/>
        </atleast>
      </or>
    </define-gate>
    <define-CCF-group name="pumps" model="MGL">
      <members>
        <basic-event name="pump-1"/>
        <basic-event name="pump-2"/>
        <basic-event name="pump-3"/>
      </members>
      <distribution><parameter name="pump_fails"/></distribution>
      <factors>
        <factor level="2"><float value="0.08"/></factor>
        <factor level="3"><float value="0.3"/></factor>
      </factors>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-house-event name="blackout"><constant value="false"/></define-house-event>
    <define-parameter name="pump_fails">
      <lognormal-deviate><float value="4e-3"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-basic-event name="tank">
      <exponential><float value="2e-9"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="turbine_pump">
      <periodic-test><float value="4e-5"/><float value="2000"/><float value="0"/><system-mission-time/></periodic-test>
    </define-basic-event>
  </model-data>
</opsa-mef>
