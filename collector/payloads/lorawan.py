"""Uplinks from The Things Stack and ChirpStack. Their time is the network server's, not the sensor's."""

from collector.payloads.format import Format
from collector.payloads.message import Message, at_path, leaves, parse_json
from footprint.wording import phrase


def decode_things_stack(message: Message, payload: bytes) -> None:
    paths = ("end_device_ids.device_id", "end_device_ids.dev_eui")
    _uplink(message, payload, paths, "uplink_message.decoded_payload", "received_at")


def decode_chirpstack(message: Message, payload: bytes) -> None:
    _uplink(message, payload, ("deviceInfo.deviceName", "deviceInfo.devEui"), "object", "time")


def _uplink(message: Message, payload: bytes, device_paths: tuple[str, ...], values: str, time: str) -> None:
    if not message.topic.endswith("/up"):
        message.passed_over = phrase("only uplinks are read, whose topics end in /up")
        return
    for document in message.objects(parse_json(payload), "the payload"):
        if not isinstance(decoded := at_path(document, values), dict):
            message.refuse(
                phrase("the uplink has no {values}; give the device a codec on the network server", values=values)
            )
            continue
        devices = [device for path in device_paths if (device := at_path(document, path))]
        for path, value in leaves(decoded):
            message.take([*(f"{device}/{path}" for device in devices), path], value, document.get(time))


FORMATS = [
    Format(
        name="things_stack",
        decode=decode_things_stack,
        recognises=lambda sample: "end_device_ids" in sample.first,
        tag_is="`key` or `device/key`",
        notes="Needs a codec on the network server, whose time is used",
    ),
    Format(
        name="chirpstack",
        decode=decode_chirpstack,
        recognises=lambda sample: "deviceInfo" in sample.first,
        tag_is="`key` or `device/key`",
        notes="Needs a codec on the network server, whose time is used",
    ),
]
