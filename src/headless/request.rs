//! What glutin is asked for, with a window or without one.

use glutin::context::{ContextApi, ContextAttributesBuilder, GlProfile, Version};

use crate::driver::Api;

/// The oldest context that will do. Drivers give the newest version that can stand in for it.
pub(crate) fn request(api: Api, compatibility: bool) -> ContextAttributesBuilder {
    let profile = if compatibility { GlProfile::Compatibility } else { GlProfile::Core };
    let attributes = ContextAttributesBuilder::new();
    match api {
        Api::Gl => attributes
            .with_profile(profile)
            .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3)))),
        Api::Gles => attributes.with_context_api(ContextApi::Gles(Some(Version::new(3, 0)))),
    }
}
