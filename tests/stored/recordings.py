"""MCAP files whose checksums are right, whatever they hold."""

from mcap.writer import Writer

from robocore.recording.format import TICKS


def write_mcap(path, attachments, ticks=(), **options):
    with path.open("wb") as stream:
        writer = Writer(stream, **options)
        writer.start()
        for name, data in attachments.items():
            writer.add_attachment(0, 0, name, "", data)
        channel = writer.register_channel(TICKS, "msgpack", 0)
        for tick in ticks:
            writer.add_message(channel, 0, tick, 0)
        writer.finish()
