<?xml version="1.0" encoding="UTF-8"?>
<!-- An Open-PSA fault tree with illustrative figures. -->
<opsa-mef>
  <define-fault-tree name="cooling-loop">
    <define-gate name="cooling">
      <label>Cooling water</label>
      <or>
        <basic-event name="tank"/>
        <gate name="pumps"/>
        <gate name="power"/>
      </or>
    </define-gate>
    <define-gate name="pumps">
      <label>Two of the three pumps are needed</label>
      <atleast min="2">
        <basic-event name="pump-A"/>
        <basic-event name="pump-B"/>
        <basic-event name="pump-C"/>
      </atleast>
    </define-gate>
    <define-gate name="power">
      <and>
        <basic-event name="grid"/>
        <or>
          <basic-event name="diesel"/>
          <house-event name="overhaul"/>
        </or>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-house-event name="overhaul">
      <label>The diesel is out for overhaul</label>
      <constant value="false"/>
    </define-house-event>
    <define-parameter name="pump-rate" unit="hours-1"><float value="1e-4"/></define-parameter>
    <define-parameter name="month" unit="hours"><float value="720"/></define-parameter>
    <define-basic-event name="tank">
      <label>Header tank</label>
      <float value="1e-4"/>
    </define-basic-event>
    <define-basic-event name="pump-A">
      <exponential><parameter name="pump-rate"/><parameter name="month"/></exponential>
    </define-basic-event>
    <define-basic-event name="pump-B">
      <exponential><parameter name="pump-rate"/><parameter name="month"/></exponential>
    </define-basic-event>
    <define-basic-event name="pump-C">
      <exponential><parameter name="pump-rate"/><parameter name="month"/></exponential>
    </define-basic-event>
    <define-basic-event name="grid"><float value="0.02"/></define-basic-event>
    <define-basic-event name="diesel"><float value="0.05"/></define-basic-event>
  </model-data>
</opsa-mef>
