// A Vulkan driver that passes everything to another, but skips every dispatch. What is left of a frame is the CPU's
// work, with no software driver competing for the cores. DRIVER is the path of the other driver's library.
#include <dlfcn.h>
#include <string.h>

typedef void *(*Lookup)(void *, const char *);

static Lookup device_lookup;

static void *driver_symbol(const char *name) { return dlsym(dlopen(DRIVER, RTLD_NOW), name); }

static void skip(void) {}

static void *look_up_in_device(void *device, const char *name) {
    return strcmp(name, "vkCmdDispatch") == 0 ? (void *)skip : device_lookup(device, name);
}

void *vk_icdGetInstanceProcAddr(void *instance, const char *name) {
    void *found = ((Lookup)driver_symbol("vk_icdGetInstanceProcAddr"))(instance, name);
    if (!found || strcmp(name, "vkGetDeviceProcAddr") != 0) return found;
    device_lookup = (Lookup)found;
    return (void *)look_up_in_device;
}

int vk_icdNegotiateLoaderICDInterfaceVersion(unsigned *version) {
    return ((int (*)(unsigned *))driver_symbol("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}
