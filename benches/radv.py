"""Compiles a compute shader with RADV, Mesa's driver for AMD GPUs, which can pose as a chip that is not there.

Only the few Vulkan calls that lead to VK_KHR_pipeline_executable_properties are declared. Nothing is destroyed, so
use it in a process of its own.
"""

import ctypes
import os
from ctypes import Structure, byref, c_char, c_char_p, c_float, c_size_t, c_uint32, c_uint64, c_void_p, cast, pointer
from functools import cache
from pathlib import Path
from typing import Any

from spirv import Module

VULKAN_1_1 = (1 << 22) | (1 << 12)
COMPUTE_STAGE = 0x20
CAPTURE_STATISTICS = 0x40
MAX_PUSH_CONSTANT_BYTES = 128

# The values of VkStructureType.
APPLICATION_INFO = 0
INSTANCE_CREATE_INFO = 1
DEVICE_QUEUE_CREATE_INFO = 2
DEVICE_CREATE_INFO = 3
SHADER_MODULE_CREATE_INFO = 16
SHADER_STAGE_CREATE_INFO = 18
COMPUTE_PIPELINE_CREATE_INFO = 29
PIPELINE_LAYOUT_CREATE_INFO = 30
SET_LAYOUT_CREATE_INFO = 32
EXECUTABLE_PROPERTIES_FEATURES = 1000269000
EXECUTABLE_INFO = 1000269003
EXECUTABLE_STATISTIC = 1000269004

NULL = c_void_p()
NO_FLAGS = c_uint32(0)


class Statistic(Structure):
    _fields_ = (
        ("structure_type", c_uint32),
        ("next", c_void_p),
        ("name", c_char * 256),
        ("description", c_char * 256),
        ("format", c_uint32),
        ("value", c_uint64),
    )


def struct(**fields: Any) -> Structure:
    """A C struct of these values, in this order."""
    layout = type("Struct", (Structure,), {"_fields_": [(name, type(value)) for name, value in fields.items()]})
    made: Structure = layout(**fields)
    return made


def info(structure_type: int, extension: Any = NULL, **fields: Any) -> Structure:
    return struct(structure_type=c_uint32(structure_type), next=extension, **fields)


def counted(name: str, items: list[Any]) -> dict[str, Any]:
    """The two fields of a list: its length and its address."""
    address = pointer(struct(**{f"item_{index}": item for index, item in enumerate(items)})) if items else NULL
    return {f"{name}_count": c_uint32(len(items)), name: address}


def check(result: int, call: str) -> None:
    if result < 0:
        raise RuntimeError(f"{call} failed on RADV, with VkResult {result}")


def select(manifest: Path, chip: str) -> None:
    """Call this before anything else."""
    os.environ.pop("VK_DRIVER_FILES", None)
    os.environ.update(VK_ICD_FILENAMES=str(manifest), RADV_FORCE_FAMILY=chip)


@cache
def loader() -> ctypes.CDLL:
    return ctypes.CDLL("libvulkan.so.1")


def create(call: str, *arguments: Any) -> c_void_p:
    handle = c_void_p()
    check(loader()[call](*arguments, NULL, byref(handle)), call)
    return handle


@cache
def device() -> c_void_p:
    unnamed = {"name": NULL, "version": c_uint32(), "engine": NULL, "engine_version": c_uint32()}
    application = info(APPLICATION_INFO, **unnamed, api_version=c_uint32(VULKAN_1_1))
    no_layers = counted("layers", [])
    wanted = info(
        INSTANCE_CREATE_INFO, flags=NO_FLAGS, application=pointer(application), **no_layers, **counted("extensions", [])
    )
    instance, chip = create("vkCreateInstance", byref(wanted)), c_void_p()
    check(loader().vkEnumeratePhysicalDevices(instance, byref(c_uint32(1)), byref(chip)), "vkEnumeratePhysicalDevices")

    queue = info(DEVICE_QUEUE_CREATE_INFO, flags=NO_FLAGS, family=c_uint32(0), **counted("priorities", [c_float(1)]))
    wanted = info(
        DEVICE_CREATE_INFO,
        pointer(info(EXECUTABLE_PROPERTIES_FEATURES, is_enabled=c_uint32(1))),
        flags=NO_FLAGS,
        **counted("queues", [queue]),
        **no_layers,
        **counted("extensions", [c_char_p(b"VK_KHR_pipeline_executable_properties")]),
        features=NULL,
    )
    return create("vkCreateDevice", chip, byref(wanted))


def layout_of(module: Module) -> c_void_p:
    descriptors, stages, sets = list(module.descriptors()), c_uint32(COMPUTE_STAGE), []
    for index in range(1 + max(descriptor.set_index for descriptor in descriptors)):
        bindings = [
            struct(
                binding=c_uint32(it.binding), kind=c_uint32(it.kind), count=c_uint32(1), stages=stages, samplers=NULL
            )
            for it in descriptors
            if it.set_index == index
        ]
        wanted = info(SET_LAYOUT_CREATE_INFO, flags=NO_FLAGS, **counted("bindings", bindings))
        sets.append(create("vkCreateDescriptorSetLayout", device(), byref(wanted)))
    constants = struct(stages=stages, offset=c_uint32(0), size=c_uint32(MAX_PUSH_CONSTANT_BYTES))
    wanted = info(
        PIPELINE_LAYOUT_CREATE_INFO, flags=NO_FLAGS, **counted("sets", sets), **counted("ranges", [constants])
    )
    return create("vkCreatePipelineLayout", device(), byref(wanted))


def pipeline_of(module: Module) -> c_void_p:
    source = info(
        SHADER_MODULE_CREATE_INFO, flags=NO_FLAGS, size=c_size_t(len(module.code)), code=c_char_p(module.code)
    )
    stage = info(
        SHADER_STAGE_CREATE_INFO,
        flags=NO_FLAGS,
        stage=c_uint32(COMPUTE_STAGE),
        module=create("vkCreateShaderModule", device(), byref(source)),
        entry=c_char_p(b"main"),
        specialisation=NULL,
    )
    wanted = info(
        COMPUTE_PIPELINE_CREATE_INFO,
        flags=c_uint32(CAPTURE_STATISTICS),
        stage=stage,
        layout=layout_of(module),
        base=NULL,
        base_index=c_uint32(0),
    )
    return create("vkCreateComputePipelines", device(), NULL, 1, byref(wanted))


def statistics_of(module: Module) -> dict[str, int]:
    call, find = "vkGetPipelineExecutableStatisticsKHR", loader().vkGetDeviceProcAddr
    find.restype = c_void_p
    query = cast(find(device(), call.encode()), ctypes.CFUNCTYPE(ctypes.c_int, c_void_p, c_void_p, c_void_p, c_void_p))

    executable, count = info(EXECUTABLE_INFO, pipeline=pipeline_of(module), index=c_uint32(0)), c_uint32()
    check(query(device(), byref(executable), byref(count), None), call)
    found = (Statistic * count.value)(*[Statistic(EXECUTABLE_STATISTIC)] * count.value)
    check(query(device(), byref(executable), byref(count), found), call)
    return {statistic.name.decode(): statistic.value for statistic in found}
