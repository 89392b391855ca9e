"""Makes the data folder that release 0.2.0 leaves when it is killed during a playback.

    PYTHONPATH=<release 0.2.0> python -P tests/gateway/playback/left_killed.py <empty folder>

Only that release can write it, so never remake the sample. It played two option trades that are now skipped, so its
count of rows is not today's. Its journal also has an auction that printed through a recorded offer.
"""

import sys
from pathlib import Path

from fixvenue import Venue

FILES = {
    "XYZ_2024-01-02_34200000_57600000_message_1.csv": [
        "34200,1,1,1000,100000,-1",
        "34201,7,0,0,-1,-1",
        "34203,7,0,0,1,-1",
        "34205,5,0,10,99900,1",
        "34206,5,0,20,99800,1",
        "34207,5,0,30,99700,1",
    ],
    "options.csv": [
        "ticker,conditions,correction,exchange,price,sip_timestamp,size",
        "O:XYZ240119C00050000,209,0,302,2.00,1704205800000000000,5",
        "O:XYZ240119C00050000,201,0,302,0.50,1704205801000000000,5",
        "O:XYZ240119C00050000,202,0,302,0.60,1704205802000000000,5",
    ],
}


def write_files(folder):
    for name, lines in FILES.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return [folder / name for name in FILES]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    files = write_files(folder)
    with Venue.start(playback=files, data_dir=folder / "data") as venue:
        alfa, brvo = venue.connect("ALFA"), venue.connect("BRVO")
        venue.advance(2000)
        alfa.buy("XYZ", 100, "11.00")
        brvo.sell("XYZ", 100, "10.90")
        venue.advance(2000)
        alfa.buy("XYZ", 500, "9.99")
        venue.advance(1000)
        venue.server.kill()
    for path in [*files, folder / "data" / "lock"]:
        path.unlink()
