"""Reads a compiled shader's path and its descriptors, which is all that a pipeline's layout needs."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

HEADER_WORDS = 5
# An entry of barnard's cache starts with a BLAKE3 hash.
HASH_BYTES = 32
MAGIC = 0x07230203
STORAGE_BUFFER_CLASS = 12


class Op(IntEnum):
    SOURCE = 3
    STRING = 7
    TYPE_IMAGE = 25
    TYPE_SAMPLER = 26
    TYPE_SAMPLED_IMAGE = 27
    TYPE_STRUCT = 30
    TYPE_POINTER = 32
    VARIABLE = 59
    DECORATE = 71


class Decoration(IntEnum):
    BUFFER_BLOCK = 3
    BINDING = 33
    DESCRIPTOR_SET = 34


class DescriptorType(IntEnum):
    SAMPLER = 0
    COMBINED_IMAGE_SAMPLER = 1
    SAMPLED_IMAGE = 2
    STORAGE_IMAGE = 3
    UNIFORM_BUFFER = 6
    STORAGE_BUFFER = 7


@dataclass
class Descriptor:
    set_index: int
    binding: int
    kind: DescriptorType


@dataclass
class Module:
    code: bytes

    @staticmethod
    def from_cache(entry: Path) -> "Module":
        code = entry.read_bytes()[HASH_BYTES:]
        if array("I", code[:4]).tolist() != [MAGIC]:
            raise SystemExit(f"{entry} holds no SPIR-V")
        return Module(code)

    def operands_of(self, wanted: Op) -> Iterator[list[int]]:
        words, start = array("I", self.code), HEADER_WORDS
        while start < len(words):
            length, opcode = divmod(words[start], 1 << 16)
            if opcode == wanted:
                yield words[start + 1 : start + length].tolist()
            start += length

    @property
    def path(self) -> str:
        """Of the main source file. The other strings name what it includes."""
        strings = (array("I", text).tobytes().rstrip(b"\0").decode() for _, *text in self.operands_of(Op.STRING))
        return next(string for string in strings if string.endswith(".comp"))

    def decorated(self, decoration: Decoration) -> dict[int, list[int]]:
        return {target: values for target, kind, *values in self.operands_of(Op.DECORATE) if kind == decoration}

    def descriptors(self) -> Iterator[Descriptor]:
        kinds = {result: DescriptorType.UNIFORM_BUFFER for result, *_ in self.operands_of(Op.TYPE_STRUCT)}
        kinds |= dict.fromkeys(self.decorated(Decoration.BUFFER_BLOCK), DescriptorType.STORAGE_BUFFER)
        kinds |= {result: DescriptorType.SAMPLER for (result,) in self.operands_of(Op.TYPE_SAMPLER)}
        for result, _ in self.operands_of(Op.TYPE_SAMPLED_IMAGE):
            kinds[result] = DescriptorType.COMBINED_IMAGE_SAMPLER
        for result, _type, _dimensions, _depth, _arrayed, _multisampled, sampled, *_ in self.operands_of(Op.TYPE_IMAGE):
            kinds[result] = DescriptorType.SAMPLED_IMAGE if sampled == 1 else DescriptorType.STORAGE_IMAGE

        pointees = {result: pointee for result, _, pointee in self.operands_of(Op.TYPE_POINTER)}
        bindings, sets = self.decorated(Decoration.BINDING), self.decorated(Decoration.DESCRIPTOR_SET)
        for pointer, variable, storage_class, *_ in self.operands_of(Op.VARIABLE):
            if variable in bindings:
                is_storage = storage_class == STORAGE_BUFFER_CLASS
                kind = DescriptorType.STORAGE_BUFFER if is_storage else kinds[pointees[pointer]]
                yield Descriptor(sets[variable][0], bindings[variable][0], kind)
