//! The Vulkan instance, and the validation layer's reports.

use std::ffi::{CStr, c_void};
use std::sync::{Arc, Mutex};

use ash::{ext, khr, vk};

use super::adapter::is_listed;
use super::{GpuError, Result, loader};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

type Reports = Mutex<Vec<String>>;

pub struct Instance {
    pub(super) raw: ash::Instance,
    pub(super) has_debug_utils: bool,
    messenger: Option<(ext::debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
    /// The messenger holds a pointer to this.
    reports: Arc<Reports>,
    /// Keeps the loader's library open.
    pub(super) entry: ash::Entry,
}

impl Instance {
    /// `for_window` names the extensions that a window's surface needs.
    pub fn new(for_window: &[&CStr]) -> Result<Arc<Self>> {
        let entry = loader::open()?;
        // SAFETY: a query with no arguments.
        let offered = unsafe { entry.enumerate_instance_extension_properties(None) }?;
        let is_offered = |name: &CStr| is_listed(name, &offered);

        let validates = cfg!(test) || std::env::var_os("BARNARD_VALIDATE").is_some_and(|value| value != "0");
        let has_debug_utils = validates || is_offered(ext::debug_utils::NAME);
        if let Some(missing) = for_window.iter().find(|name| !is_offered(name)) {
            return Err(GpuError::NoDevice(format!("no driver offers {}", missing.to_string_lossy())));
        }
        let mut extensions: Vec<_> = for_window.iter().map(|name| name.as_ptr()).collect();
        let mut flags = vk::InstanceCreateFlags::empty();
        if has_debug_utils {
            extensions.push(ext::debug_utils::NAME.as_ptr());
        }
        // Without this the loader hides MoltenVK.
        if is_offered(khr::portability_enumeration::NAME) {
            extensions.push(khr::portability_enumeration::NAME.as_ptr());
            flags |= vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }

        let application = vk::ApplicationInfo::default().application_name(c"barnard").api_version(vk::API_VERSION_1_1);
        let layers = [VALIDATION_LAYER.as_ptr()];
        let checks = [vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION];
        let mut features = vk::ValidationFeaturesEXT::default().enabled_validation_features(&checks);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application).flags(flags);
        if validates {
            extensions.push(ext::validation_features::NAME.as_ptr());
            info = info.enabled_layer_names(&layers).push_next(&mut features);
        }
        // SAFETY: everything that `info` points to outlives the call.
        let raw =
            unsafe { entry.create_instance(&info.enabled_extension_names(&extensions), None) }.map_err(|error| {
                match error {
                    vk::Result::ERROR_LAYER_NOT_PRESENT => GpuError::Unsupported(
                        "BARNARD_VALIDATE is set, but the Khronos validation layer is not installed".into(),
                    ),
                    other => GpuError::NoDevice(format!("{other:?}")),
                }
            })?;

        let mut instance = Self { raw, has_debug_utils, messenger: None, reports: Arc::default(), entry };
        if validates {
            instance.listen()?;
        }
        Ok(Arc::new(instance))
    }

    fn listen(&mut self) -> Result<()> {
        use vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};
        let loader = ext::debug_utils::Instance::new(&self.entry, &self.raw);
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::ERROR | Severity::WARNING)
            .message_type(Kind::VALIDATION)
            .pfn_user_callback(Some(record_report))
            .user_data(Arc::as_ptr(&self.reports).cast_mut().cast());
        // SAFETY: `reports` lives until after `drop` has destroyed the messenger.
        let messenger = unsafe { loader.create_debug_utils_messenger(&info, None) }?;
        self.messenger = Some((loader, messenger));
        Ok(())
    }

    /// Fails if the validation layer has reported anything since the last call.
    pub fn check_validation(&self) -> Result<()> {
        match self.reports.lock().map(|mut reports| std::mem::take(&mut *reports)) {
            Ok(reports) if !reports.is_empty() => Err(GpuError::Validation(reports.join("\n"))),
            _ => Ok(()),
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // Leaks are reported while the device is destroyed, when no caller is left to tell.
        if let Err(error) = self.check_validation() {
            eprintln!("error: {error}");
            std::process::abort();
        }
        // SAFETY: a device owns its instance, so every device is gone.
        unsafe {
            if let Some((loader, messenger)) = self.messenger.take() {
                loader.destroy_debug_utils_messenger(messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

unsafe extern "system" fn record_report(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    reports: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: Vulkan passes valid data, and the pointer that `listen` gave it.
    let (message, reports) = unsafe { ((*data).message_as_c_str(), &*reports.cast::<Reports>()) };
    if let (Some(message), Ok(mut reports)) = (message, reports.lock()) {
        reports.push(message.to_string_lossy().into_owned());
    }
    vk::FALSE
}
