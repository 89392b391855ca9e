"""Databento's own library turns its binary format, DBN, into its CSV, so that one reader serves for both."""

import io
from functools import partial
from typing import Any, Final

from gateway.recordings.descriptors import CHUNK, Chunks
from gateway.recordings.problems import RecordingError, Tally, import_extra

MAX_LEAD: Final = 1 << 28
"""The most bytes that may precede the first quote, trade or order. A day's option symbols take about 100 MB."""
SCHEMAS: Final = {
    "MBOMsg": "mbo",
    "MBP1Msg": "mbp-1",
    "MBP10Msg": "mbp-10",
    "TradeMsg": "trades",
    "BBOMsg": "bbo-1s",
    "CMBP1Msg": "cmbp-1",
    "CBBOMsg": "cbbo-1s",
}
LAST_RESORTS: Final = {0x20: "ohlcv-1s", 0x21: "ohlcv-1m", 0x22: "ohlcv-1h", 0x23: "ohlcv-1d", 0x12: "status"}
"""The schemas, by record type, that a recording of the live feed plays only if it has no quotes, trades or orders."""


def is_dbn(start: bytes) -> bool:
    """Returns whether a file's first bytes are DBN's. The version byte tells them from a symbol such as DBNX."""
    return start.startswith(b"DBN") and len(start) > 3 and start[3] < ord("\t")


def as_csv(stream: io.BufferedReader, label: str, tally: Tally) -> Chunks:
    library = import_extra("databento_dbn", "databento", label)
    with stream:
        try:
            lead, schema = _find_schema(library, stream, label, tally)
            text = io.BytesIO()
            transcoder = library.Transcoder(
                text, library.Encoding.CSV, library.Compression.NONE, pretty_px=False, pretty_ts=False, schema=schema
            )
        except BaseException as error:
            if not _is_damage(error):
                raise
            raise RecordingError(f"{label} cannot be read as DBN: {error}") from None
        try:
            chunk = lead
            while chunk:
                transcoder.write(chunk)
                transcoder.flush()
                yield text.getvalue()
                text.seek(0)
                text.truncate()
                chunk = stream.read(CHUNK)
        except BaseException as error:
            if not _is_damage(error):
                raise
            yield text.getvalue()
            raise EOFError from None
        if transcoder.buffer():
            raise EOFError


def _is_damage(error: BaseException) -> bool:
    """Returns whether an error from Databento's library means that the data is damaged.

    It goes by the class's name, because the library's panic is no Exception and cannot be imported.
    """
    return type(error).__name__ in ("DBNError", "PanicException")


def _find_schema(library: Any, stream: io.BufferedReader, label: str, tally: Tally) -> tuple[bytes, Any]:
    """Reads the stream until its schema is known, and returns the bytes that were read and the schema.

    A recording of the live feed states no schema, so its first record decides.
    """
    decoder = library.DBNDecoder()
    lead = bytearray()
    others: set[int] = set()
    for chunk in iter(partial(stream.read, CHUNK), b""):
        lead += chunk
        decoder.write(chunk)
        for record in decoder.decode():
            if isinstance(record, library.Metadata) and record.schema is not None:
                return bytes(lead), record.schema
            if name := SCHEMAS.get(type(record).__name__):
                tally.warn(f"{label} may mix schemas. Only the records of its first, {name}, are played.")
                return bytes(lead), library.Schema(name)
            if not isinstance(record, library.Metadata):
                others.add(int(record.rtype))
        if len(lead) > MAX_LEAD:
            break
    for rtype, name in LAST_RESORTS.items():
        if rtype in others:
            tally.warn(f"{label} may mix schemas. Only the records of {name} are played.")
            return bytes(lead), library.Schema(name)
    raise RecordingError(f"{label} has no quotes, trades or orders, or is cut off before the first")
