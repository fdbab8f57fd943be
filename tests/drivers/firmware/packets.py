"""The firmware's frame, written out from the manual bit by bit."""


def packet(body):
    crc = 0xFFFF
    for byte in body:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    frame, parity = b"\xff\xff" + body + bytes([crc & 0xFF, crc >> 8]), 0
    for byte in frame:
        parity ^= byte
    return frame + bytes([parity])
