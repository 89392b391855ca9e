"""`decode --dictionary` shows a broker's own names for messages, fields and values."""

from dataclasses import replace

from gateway.fix.broker.dictionary import OwnDictionary
from gateway.fix.decoding import Decoded, Field
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import MULTIPLE, READ_AS
from gateway.fix.wire.secrets import HIDDEN


def renamed(message: Decoded, dictionary: OwnDictionary) -> Decoded:
    """Returns a decoded message with the dictionary's names, wherever it has any. Its own passwords are hidden too."""
    name = dictionary.names.get(message.get(tag.MsgType)) or message.name
    return replace(message, name=name, fields=[_renamed_field(field, dictionary) for field in message.fields])


def _renamed_field(field: Field, dictionary: OwnDictionary) -> Field:
    defined = dictionary.fields.get(field.tag)
    if defined is None:
        return field
    if defined.name.lower().endswith(("password", "passphrase", "secret")):
        return Field(field.tag, defined.name, HIDDEN, "")
    codes = field.value.split() if READ_AS.get(defined.type) == MULTIPLE else [field.value]
    words = [defined.values[code] for code in codes if defined.values.get(code)]
    meaning = ", ".join(word.replace("_", " ").capitalize() if word.isupper() else word for word in words)
    if field.tag in (tag.MsgType, tag.RefMsgType):
        meaning = dictionary.names.get(field.value, "")
    return Field(field.tag, defined.name, field.value, meaning or field.meaning)
