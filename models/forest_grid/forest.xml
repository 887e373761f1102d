<?xml version="1.0" encoding="UTF-8"?>
<!-- The forest fire of Röhl and Uhrmacher (2005): a grid of coupled elements, each around an atomic Fire.
     The paper names the ports, the phases and the state. The durations here are made up. -->
<model xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="CoupledPDEVS" name="Forest">
  <recordtype name="FireParcel">
    <field type="int32">hops</field>
  </recordtype>
  <modelname>Lightning</modelname>
  <modelname>GridElement</modelname>
  <ic fromModel="Lightning" fromPort="Strike" toModel="GridElement" toPort="InNorth">
    <pair from="Lightning" to="43"/>
  </ic>
  <ic fromModel="GridElement" fromPort="OutNorth" toModel="GridElement" toPort="InSouth"
      pairs="{offset: [-1, 0], columns: 10}"/>
  <ic fromModel="GridElement" fromPort="OutSouth" toModel="GridElement" toPort="InNorth"
      pairs="{offset: [1, 0], columns: 10}"/>
  <ic fromModel="GridElement" fromPort="OutWest" toModel="GridElement" toPort="InEast"
      pairs="{offset: [0, -1], columns: 10}"/>
  <ic fromModel="GridElement" fromPort="OutEast" toModel="GridElement" toPort="InWest"
      pairs="{offset: [0, 1], columns: 10}"/>

  <model xsi:type="AtomicPDEVS" name="Lightning">
    <outport type="FireParcel">Strike</outport>
    <state>
      <substate type="bool">struck</substate>
    </state>
    <deltaInt>struck = True</deltaInt>
    <deltaExt/>
    <deltaCon/>
    <lambda>send(Strike, FireParcel(0))</lambda>
    <timeAdvance>inf if struck else 0</timeAdvance>
  </model>

  <model xsi:type="CoupledPDEVS" name="GridElement" count="100">
    <inport type="FireParcel">InNorth</inport>
    <inport type="FireParcel">InSouth</inport>
    <inport type="FireParcel">InWest</inport>
    <inport type="FireParcel">InEast</inport>
    <outport type="FireParcel">OutNorth</outport>
    <outport type="FireParcel">OutSouth</outport>
    <outport type="FireParcel">OutWest</outport>
    <outport type="FireParcel">OutEast</outport>
    <modelname>Fire</modelname>
    <eic fromModel="this" fromPort="InNorth" toModel="Fire" toPort="InNorth"/>
    <eic fromModel="this" fromPort="InSouth" toModel="Fire" toPort="InSouth"/>
    <eic fromModel="this" fromPort="InWest" toModel="Fire" toPort="InWest"/>
    <eic fromModel="this" fromPort="InEast" toModel="Fire" toPort="InEast"/>
    <eoc fromModel="Fire" fromPort="OutNorth" toModel="this" toPort="OutNorth"/>
    <eoc fromModel="Fire" fromPort="OutSouth" toModel="this" toPort="OutSouth"/>
    <eoc fromModel="Fire" fromPort="OutWest" toModel="this" toPort="OutWest"/>
    <eoc fromModel="Fire" fromPort="OutEast" toModel="this" toPort="OutEast"/>
    <submodel xsi:type="AtomicPDEVS" name="Fire" timeUnit="min">
      <inport type="FireParcel">InNorth</inport>
      <inport type="FireParcel">InSouth</inport>
      <inport type="FireParcel">InWest</inport>
      <inport type="FireParcel">InEast</inport>
      <outport type="FireParcel">OutNorth</outport>
      <outport type="FireParcel">OutSouth</outport>
      <outport type="FireParcel">OutWest</outport>
      <outport type="FireParcel">OutEast</outport>
      <state>
        <substate type="inactive|preparing|smouldering|burning|inferno|burnt_out">phase</substate>
        <substate type="int32">hops</substate>
        <substate type="float64" init="inf">due</substate>
        <substate type="bool" init="True">SpreadToNorth</substate>
        <substate type="bool" init="True">SpreadToSouth</substate>
        <substate type="bool" init="True">SpreadToWest</substate>
        <substate type="bool" init="True">SpreadToEast</substate>
      </state>
      <deltaInt>
        if phase == preparing:
            phase = smouldering
            due = t + 4
        elif phase == smouldering:
            phase = burning
            due = t + 5
        elif phase == burning:
            phase = inferno
            due = t + 10
        else:
            phase = burnt_out
            due = inf
      </deltaInt>
      <deltaExt>
        for parcel in InNorth:
            SpreadToNorth = parcel.hops == 0
            hops = parcel.hops if phase == inactive else hops
        for parcel in InSouth:
            SpreadToSouth = parcel.hops == 0
            hops = parcel.hops if phase == inactive else hops
        for parcel in InWest:
            SpreadToWest = parcel.hops == 0
            hops = parcel.hops if phase == inactive else hops
        for parcel in InEast:
            SpreadToEast = parcel.hops == 0
            hops = parcel.hops if phase == inactive else hops
        if phase == inactive:
            phase = preparing
            due = t + 1
      </deltaExt>
      <deltaCon/>
      <lambda>
        if phase == burning:
            if SpreadToNorth:
                send(OutNorth, FireParcel(hops + 1))
            if SpreadToSouth:
                send(OutSouth, FireParcel(hops + 1))
            if SpreadToWest:
                send(OutWest, FireParcel(hops + 1))
            if SpreadToEast:
                send(OutEast, FireParcel(hops + 1))
      </lambda>
      <timeAdvance>due - t</timeAdvance>
    </submodel>
  </model>
</model>
