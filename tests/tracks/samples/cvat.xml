<?xml version="1.0" encoding="utf-8"?>
<annotations>
  <version>1.1</version>
  <meta>
    <task>
      <size>5</size>
      <start_frame>0</start_frame>
      <stop_frame>4</stop_frame>
      <frame_filter></frame_filter>
      <original_size><width>640</width><height>480</height></original_size>
    </task>
  </meta>
  <track id="1" label="person" source="manual">
    <box frame="0" keyframe="1" outside="0" occluded="0" xtl="100" ytl="100" xbr="140" ybr="180"/>
    <box frame="2" keyframe="1" outside="0" occluded="0" xtl="108" ytl="100" xbr="148" ybr="180"/>
    <box frame="3" keyframe="1" outside="1" occluded="0" xtl="108" ytl="100" xbr="148" ybr="180"/>
  </track>
  <track id="2" label="car" source="manual">
    <box frame="0" keyframe="1" outside="0" occluded="1" xtl="300" ytl="200" xbr="420" ybr="260"/>
    <box frame="3" keyframe="1" outside="1" occluded="0" xtl="312" ytl="200" xbr="432" ybr="260"/>
  </track>
</annotations>
