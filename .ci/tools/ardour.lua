-- The steps of ardour.py that run inside Ardour.

local steps = {}

function steps.create(folder, rate, channels)
  create_session(folder, "take", tonumber(rate))
  assert(Session, "Ardour could not create a session")
  local last, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
  local port = ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1)
  Session:new_audio_track(tonumber(channels), 2, nil, 1, "audio", last, mode, true)
  Session:new_midi_track(port, port, false, ARDOUR.PluginInfo(), nil, nil, 1, "midi", last, mode, false)
  Session:cfg():set_use_region_fades(false)
  Session:cfg():set_use_transport_fades(false)
  Session:cfg():set_use_monitor_fades(false)
end

local function set_parameter(processor, name, value)
  local plugin = processor:to_insert():plugin(0)
  for index = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_label(index) == name then
      return assert(ARDOUR.LuaAPI.set_processor_param(processor, index, value))
    end
  end
  error("the plugin has no parameter called " .. name)
end

function steps.record(folder, samples, monitoring)
  load_session(folder, "take")
  assert(Session, "Ardour could not load its session")
  local audio, midi = Session:route_by_name("audio"), Session:route_by_name("midi"):to_track()
  local peach = ARDOUR.LuaAPI.new_plugin(Session, "Peach", ARDOUR.PluginType.VST3, "")
  assert(not peach:isnil(), "the plugin did not load")
  audio:set_strict_io(false)
  assert(audio:add_processor_by_index(peach, 0, nil, true) == 0, "the plugin could not be inserted")
  set_parameter(peach, "Monitoring", monitoring == "Aligned" and 1 or 0)

  local output = audio:output():midi(0)
  assert(not output:isnil(), "the plugin has no MIDI output")
  midi:input():disconnect_all(nil)
  assert(output:connect(midi:input():midi(0):name()) == 0, "the tracks could not be connected")
  midi:rec_enable_control():set_value(1, PBD.GroupControlDisposition.NoGroup)
  sleep(2)

  local latency, source = peach:signal_latency(), ARDOUR.TransportRequestSource.TRS_UI
  Session:maybe_enable_record()
  Session:request_roll(source)
  while Session:transport_sample() < tonumber(samples) + latency do sleep(0.05) end
  Session:request_stop(false, false, source)
  while Session:transport_rolling() do sleep(0.05) end
  sleep(1)

  print("LATENCY " .. latency)
  for region in midi:playlist():region_list():iter() do
    assert(region:position():samples() == region:start():samples(), "the take does not start at 0")
    print("TAKE " .. region:source(0):to_filesource():path())
  end
end

assert(AudioEngine:set_backend("None (Dummy)", "", ""), "Ardour has no Dummy backend")
steps[arg[1]](arg[2], arg[3], arg[4])
Session:save_state("", false, false, false, false, false)
close_session()
print("FINISHED")
