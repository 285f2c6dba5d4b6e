//! The decoder's model: its weights, and the thresholds that go with them.
//!
//! The file is safetensors, which names each tensor and gives its shape. Its metadata has the
//! format, the version and the thresholds. training/weights.py writes it.

mod packed;
mod thresholds;

pub(crate) use packed::Packed;
pub(crate) use thresholds::Thresholds;

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;
use std::{fmt, ptr};

use safetensors::{Dtype, SafeTensors};

pub(crate) const BUILT_IN_FILE: &[u8] = include_bytes!("../../assets/decoder.safetensors");
const FORMAT: &str = "peach-decoder";
const VERSION: &str = "2";
/// Bits after the point. Weights reach ±8, activations ±64 and their sums ±1024.
pub(crate) const WEIGHT_BITS: u32 = 12;
pub(crate) const ACTIVATION_BITS: u32 = 9;

/// Why a file is not a model that this version can run.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum ModelError {
    #[error("it is not a model of Peach's")]
    NotAModel,
    #[error("the model's version is {0:?}, and this Peach runs version {VERSION}")]
    Version(String),
    #[error("the model's threshold {0} is missing or is not a number")]
    Threshold(&'static str),
    #[error("the model's tensor {0:?} is missing, or has not the type and shape of this Peach's")]
    Tensor(String),
}

/// A tensor's shape and values, by its name.
pub(crate) type Tensors = BTreeMap<String, (Vec<usize>, Vec<i16>)>;

pub(crate) struct Model {
    layers: BTreeMap<String, Packed>,
    pub(crate) thresholds: Thresholds,
}

impl Model {
    /// Every instance works on this one copy, so they share it in the CPU's cache too. The first
    /// call allocates.
    pub(crate) fn built_in() -> &'static Self {
        static MODEL: LazyLock<Model> =
            LazyLock::new(|| Model::read(BUILT_IN_FILE).expect("the built-in model is valid"));
        &MODEL
    }

    /// A model whose tensors have the built-in one's names and shapes.
    pub(crate) fn read(file: &[u8]) -> Result<Self, ModelError> {
        let (tensors, metadata) = parse(file)?;
        let expected = SafeTensors::deserialize(BUILT_IN_FILE).or(Err(ModelError::NotAModel))?;
        let mut names = expected.names();
        names.extend(tensors.keys().map(String::as_str));
        for name in names {
            let shape = tensors.get(name).map(|(shape, _)| &shape[..]);
            if !(expected.tensor(name)).is_ok_and(|tensor| Some(tensor.shape()) == shape) {
                return Err(ModelError::Tensor(name.to_owned()));
            }
        }
        Ok(Self {
            layers: packed::layers(&tensors),
            thresholds: Thresholds::read(&metadata)?,
        })
    }

    /// By its name in training/model.py. Every model has the built-in one's layers.
    pub(crate) fn layer(&self, name: &str) -> &Packed {
        &self.layers[name]
    }
}

pub(crate) fn parse(file: &[u8]) -> Result<(Tensors, HashMap<String, String>), ModelError> {
    let (_, header) = SafeTensors::read_metadata(file).or(Err(ModelError::NotAModel))?;
    let metadata = HashMap::from_iter(header.metadata().clone().unwrap_or_default());
    let fact = |name: &str| metadata.get(name).map_or("", String::as_str);
    if fact("format") != FORMAT || fact("weight_bits") != WEIGHT_BITS.to_string() {
        return Err(ModelError::NotAModel);
    }
    if fact("version") != VERSION {
        return Err(ModelError::Version(fact("version").to_owned()));
    }
    let file = SafeTensors::deserialize(file).or(Err(ModelError::NotAModel))?;
    let tensors = file.iter().map(|(name, tensor)| {
        if tensor.dtype() != Dtype::I16 {
            return Err(ModelError::Tensor(name.to_owned()));
        }
        let values = tensor.data().as_chunks().0.iter();
        let values = values.map(|&bytes| i16::from_le_bytes(bytes)).collect();
        Ok((name.to_owned(), (tensor.shape().to_vec(), values)))
    });
    Ok((tensors.collect::<Result<_, _>>()?, metadata))
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").finish_non_exhaustive()
    }
}

/// A model is never copied, so it equals only itself.
impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self, other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The built-in file, with a piece of its header replaced by one as long.
    fn altered(from: &str, to: &str) -> Result<Model, ModelError> {
        let mut file = BUILT_IN_FILE.to_vec();
        let at = file.windows(from.len()).position(|x| x == from.as_bytes());
        file[at.unwrap()..][..from.len()].copy_from_slice(to.as_bytes());
        Model::read(&file)
    }

    #[test]
    fn a_file_that_is_not_this_versions_model_is_refused_with_its_cause() {
        let version = format!(r#""version":"{VERSION}""#);
        let refusals = [
            (Model::read(b""), ModelError::NotAModel),
            (Model::read(&BUILT_IN_FILE[..9000]), ModelError::NotAModel),
            (altered(FORMAT, "other-decoder"), ModelError::NotAModel),
            (
                altered(&version, r#""version":"9""#),
                ModelError::Version("9".into()),
            ),
            (
                altered("[96,512]", "[512,96]"),
                ModelError::Tensor("partials.weight".into()),
            ),
            (
                altered("threshold.send", "threshold.sand"),
                ModelError::Threshold("send"),
            ),
        ];
        for (result, cause) in refusals {
            assert_eq!(result.unwrap_err(), cause);
        }
    }
}
