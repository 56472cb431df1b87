"""The service's messages, made from its descriptors so that nothing is generated."""

from functools import cache
from importlib.resources import files
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

# A pool of its own, so that it cannot clash with code that a user generated from the same proto.
POOL: Any = descriptor_pool.DescriptorPool()
for file in descriptor_pb2.FileDescriptorSet.FromString(
    files(__package__).joinpath("ordering.binpb").read_bytes()
).file:
    POOL.Add(file)
SERVICE = POOL.FindServiceByName("deconflict.v1.OrderingService")

Fields = dict[str, Any]


@cache
def class_of(name: str) -> Any:
    return message_factory.GetMessageClass(POOL.FindMessageTypeByName(f"deconflict.v1.{name}"))


def encoded(name: str, fields: Fields) -> bytes:
    message: bytes = class_of(name)(**fields).SerializeToString()
    return message


def decoded_answer(method: str, answer: bytes) -> Any:
    return class_of(f"{method}Response").FromString(answer)


def word(message: Any, name: str) -> str:
    """`JOB_STATE_DONE` gives `done`. Empty if the value is unset, or newer than this package."""
    values = message.DESCRIPTOR.fields_by_name[name].enum_type.values_by_number
    prefix = values[0].name.removesuffix("UNSPECIFIED")
    number = getattr(message, name)
    return (
        str(values[number].name.removeprefix(prefix).lower()) if number and number in values else ""
    )
