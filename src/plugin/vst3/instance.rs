//! nice-plug's VST3 object, with its tail and its offline flag put right.
//!
//! Hosts ask for the tail once, after set-up. nice-plug 0.4.2 answers 0 until a block has been
//! processed, so a host that suspends a plugin on silence would leave its last notes hanging.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Class;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use crate::plugin::{Peach, tail_samples};

/// For a host that asks before it has given a rate.
const USUAL_RATE_HZ: f32 = 48_000.0;

pub(super) struct Instance {
    wrapper: Wrapper<Peach>,
    sample_rate_hz: AtomicF32,
}

impl Default for Instance {
    fn default() -> Self {
        Self {
            wrapper: Wrapper::new(),
            sample_rate_hz: USUAL_RATE_HZ.into(),
        }
    }
}

impl Class for Instance {
    type Interfaces = <Wrapper<Peach> as Class>::Interfaces;
}

/// Hands these methods of an interface on to the wrapper.
macro_rules! forward {
    ($interface:ident: $($method:ident($($name:ident: $type:ty),*) -> $result:ty;)+) => {$(
        unsafe fn $method(&self, $($name: $type),*) -> $result {
            // SAFETY: the caller has made the same promises to this method.
            unsafe { $interface::$method(&self.wrapper, $($name),*) }
        }
    )+};
}

impl IAudioProcessorTrait for Instance {
    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null or a valid set-up.
        unsafe {
            if let Some(setup) = setup.as_ref() {
                self.sample_rate_hz.store(setup.sampleRate as f32, Relaxed);
            }
            // nice-plug 0.4.2 keeps the mode for the plugin before it reads the new one.
            self.wrapper.setupProcessing(setup);
            self.wrapper.setupProcessing(setup)
        }
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        // SAFETY: it only reads a number.
        let latency = unsafe { self.wrapper.getLatencySamples() };
        tail_samples(latency, self.sample_rate_hz.load(Relaxed))
    }

    forward! { IAudioProcessorTrait:
        setBusArrangements(
            inputs: *mut SpeakerArrangement, input_count: int32,
            outputs: *mut SpeakerArrangement, output_count: int32
        ) -> tresult;
        getBusArrangement(side: BusDirection, bus: int32, out: *mut SpeakerArrangement) -> tresult;
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setProcessing(state: TBool) -> tresult;
        process(data: *mut ProcessData) -> tresult;
    }
}

impl IPluginBaseTrait for Instance {
    forward! { IPluginBaseTrait:
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
}

impl IComponentTrait for Instance {
    forward! { IComponentTrait:
        getControllerClassId(out: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, side: BusDirection) -> int32;
        getBusInfo(media: MediaType, side: BusDirection, bus: int32, out: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, out: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, side: BusDirection, bus: int32, state: TBool) -> tresult;
        setActive(state: TBool) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
    }
}

impl IEditControllerTrait for Instance {
    forward! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParameterInfo(index: int32, out: *mut ParameterInfo) -> tresult;
        getParamStringByValue(id: ParamID, value: ParamValue, out: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, out: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        setComponentHandler(handler: *mut IComponentHandler) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }
}

impl IMidiMappingTrait for Instance {
    forward! { IMidiMappingTrait:
        getMidiControllerAssignment(
            bus: int32, channel: int16, controller: CtrlNumber, out: *mut ParamID
        ) -> tresult;
    }
}

impl INoteExpressionControllerTrait for Instance {
    forward! { INoteExpressionControllerTrait:
        getNoteExpressionCount(bus: int32, channel: int16) -> int32;
        getNoteExpressionInfo(
            bus: int32, channel: int16, index: int32, out: *mut NoteExpressionTypeInfo
        ) -> tresult;
        getNoteExpressionStringByValue(
            bus: int32, channel: int16, id: NoteExpressionTypeID,
            value: NoteExpressionValue, out: *mut String128
        ) -> tresult;
        getNoteExpressionValueByString(
            bus: int32, channel: int16, id: NoteExpressionTypeID,
            text: *const TChar, out: *mut NoteExpressionValue
        ) -> tresult;
    }
}

impl IProcessContextRequirementsTrait for Instance {
    forward! { IProcessContextRequirementsTrait:
        getProcessContextRequirements() -> uint32;
    }
}

impl IUnitInfoTrait for Instance {
    forward! { IUnitInfoTrait:
        getUnitCount() -> int32;
        getUnitInfo(index: int32, out: *mut UnitInfo) -> tresult;
        getProgramListCount() -> int32;
        getProgramListInfo(index: int32, out: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, index: int32, out: *mut String128) -> tresult;
        getProgramInfo(
            list: ProgramListID, index: int32, attribute: Vst::CString, out: *mut String128
        ) -> tresult;
        hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        getProgramPitchName(
            list: ProgramListID, index: int32, key: int16, out: *mut String128
        ) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(id: UnitID) -> tresult;
        getUnitByBus(
            media: MediaType, side: BusDirection, bus: int32, channel: int32, out: *mut UnitID
        ) -> tresult;
        setUnitProgramData(list: int32, index: int32, stream: *mut IBStream) -> tresult;
    }
}

impl IInfoListenerTrait for Instance {
    forward! { IInfoListenerTrait:
        setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
