#!/usr/bin/env python3
"""Stores a file and fetches it again with ftplib, for FtpInterop.

usage: ftp-client.py PORT TOKEN CERTIFICATE|- active|passive NAME FILE BACK [SITE_ARGUMENT]
With SITE_ARGUMENT it uses block mode, and each line of the two files is a record in hexadecimal.
"""

import ftplib
import io
import ssl
import struct
import sys
from pathlib import Path


def to_blocks(lines):
    records = [bytes.fromhex(line) for line in lines]
    return b"".join(struct.pack(">BH", 0x80, len(r)) + r for r in records) + b"\x40\0\0"


def from_blocks(wire):
    record, flags = b"", 0
    while not flags & 0x40:
        flags, count = struct.unpack(">BH", wire.read(3))
        record += wire.read(count)
        if flags & 0x80:
            yield record.hex() + "\n"
            record = b""


port, token, certificate, direction, name, source, back, *site = sys.argv[1:]
if certificate == "-":
    ftp = ftplib.FTP()
else:
    ftp = ftplib.FTP_TLS(context=ssl.create_default_context(cafile=certificate))
ftp.connect("127.0.0.1", int(port))
ftp.login("any", token)
if certificate != "-":
    ftp.prot_p()
ftp.set_pasv(direction == "passive")
sent = Path(source).read_bytes()
if site:
    ftp.voidcmd("MODE B")
    ftp.voidcmd("SITE " + site[0])
    sent = to_blocks(sent.decode().splitlines())
print(ftp.storbinary("STOR " + name, io.BytesIO(sent)))
got = io.BytesIO()
ftp.retrbinary("RETR " + name, got.write)
got.seek(0)
Path(back).write_bytes("".join(from_blocks(got)).encode() if site else got.read())
ftp.quit()
