"""Films and sounds whose content follows from the time, and a network camera on loopback."""

import asyncio
import base64
import contextlib
import re

import av
import numpy as np


def make_film(path, frames, rate=20):
    """Frame n has a red of 10 n. Its top half has a green of 200, and its bottom half none."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream("ffv1", rate, width=128, height=96, pix_fmt="bgr0")
        for number in range(frames):
            pixels = np.full((96, 128, 3), (10 * number, 0, 50), np.uint8)
            pixels[:48, :, 1] = 200
            container.mux(stream.encode(av.VideoFrame.from_ndarray(pixels, "rgb24")))
        container.mux(stream.encode())
    return str(path)


def make_tone(path, seconds, hertz=440, rate=44100):
    """Two like channels, at half of full scale."""
    wave = 16384 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)
    frame = av.AudioFrame.from_ndarray(np.repeat(wave, 2).astype(np.int16)[None], "s16", "stereo")
    frame.rate = rate
    with av.open(str(path), "w") as container:
        stream = container.add_stream("pcm_s16le", rate)
        container.mux([*stream.encode(frame), *stream.encode()])
    return str(path)


class NetworkCamera:
    """RTSP with H.264 over TCP, behind a login. While `stalled`, it stays connected and says nothing."""

    def __init__(self, login):
        self.stalled, self.red, self.connections = False, 200, 0
        self._login = base64.b64encode(login.encode()).decode()
        self._tasks = set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.host = f"127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks)

    async def _serve(self, reader, writer):
        self._tasks.add(asyncio.current_task())
        self.connections += 1
        with contextlib.closing(writer), contextlib.suppress(OSError, EOFError, asyncio.CancelledError):
            while not self._answer((await reader.readuntil(b"\r\n\r\n")).decode(), writer):
                pass
            await self._play(writer)

    def _answer(self, request, writer):
        if self.stalled:
            return False
        status, more, body = "200 OK", "Session: 1", ""
        if self._login not in request:
            status, more = "401 Unauthorized", 'WWW-Authenticate: Basic realm="camera"'
        elif request.startswith("DESCRIBE"):
            body = "v=0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:one\r\n"
        elif request.startswith("SETUP"):
            more += "\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1"
        number = re.search(r"CSeq: (\d+)", request)[1]
        head = f"RTSP/1.0 {status}\r\nCSeq: {number}\r\n{more}\r\nContent-Length: {len(body)}"
        writer.write(f"{head}\r\n\r\n{body}".encode())
        return request.startswith("PLAY") and status == "200 OK"

    async def _play(self, writer):
        encoder, sequence = av.CodecContext.create("libx264", "w"), 0
        encoder.width, encoder.height, encoder.pix_fmt, encoder.framerate = 64, 48, "yuv420p", 50
        encoder.options = {"tune": "zerolatency", "preset": "ultrafast"}
        loop = asyncio.get_running_loop()
        while not writer.is_closing():
            await asyncio.sleep(0.02)
            frame = av.VideoFrame.from_ndarray(np.full((48, 64, 3), (self.red, 90, 50), np.uint8), "rgb24")
            for packet in [] if self.stalled else encoder.encode(frame):
                units = re.split(b"\0?\0\0\1", bytes(packet))[1:]
                for unit in units:
                    sequence += 1
                    head = bytes([0x80, 96 + 128 * (unit is units[-1])]) + sequence.to_bytes(2)
                    data = head + round(loop.time() * 90000).to_bytes(4) + bytes(4) + unit
                    writer.write(b"$\0" + len(data).to_bytes(2) + data)
