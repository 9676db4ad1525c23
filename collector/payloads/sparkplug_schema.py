"""The part of the Sparkplug B payload that is read, by its field numbers in the specification."""

from functools import cache
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

_MESSAGES = {
    "PropertyValue": "3 uint32 int_value, 4 uint64 long_value, 8 bytes string_value",
    "PropertySet": "1 bytes* keys, 2 PropertyValue* values",
    "Template": "2 Metric* metrics, 5 bool is_definition",
    "Metric": (
        "1 bytes name, 2 uint64 alias, 3 uint64 timestamp, 4 uint32 datatype, 5 bool is_historical, "
        "6 bool is_transient, 7 bool is_null, 9 PropertySet properties, 10 uint32 int_value, "
        "11 uint64 long_value, 12 float float_value, 13 double double_value, 14 bool boolean_value, "
        "15 bytes string_value, 18 Template template_value"
    ),
    "Payload": "1 uint64 timestamp, 2 Metric* metrics, 3 uint64 seq, 4 bytes uuid, 5 bytes body",
}


@cache
def payload_type() -> Any:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", package="sparkplug")
    for name, fields in _MESSAGES.items():
        message = file.message_type.add(name=name)
        for number, kind, field_name in map(str.split, fields.split(",")):
            field = message.field.add(name=field_name, number=int(number))
            field.label = field.LABEL_REPEATED if kind.endswith("*") else field.LABEL_OPTIONAL
            if kind[0].isupper():
                field.type, field.type_name = field.TYPE_MESSAGE, f".sparkplug.{kind.rstrip('*')}"
            else:
                field.type = getattr(field, f"TYPE_{kind.rstrip('*').upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("sparkplug.Payload"))
