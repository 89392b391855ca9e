#!/bin/bash
# make try-image: builds the Dockerfile with no Docker engine and no registry, and fills an order in the image.
set -euo pipefail

for need in buildah:buildah debootstrap:debootstrap ip:iproute2 unshare:util-linux; do
    PATH=$PATH:/usr/sbin command -v "${need%:*}" >/dev/null || missing+=" ${need#*:}"
done
[ -z "${missing-}" ] || { echo "Install what this needs, on Debian or Ubuntu: apt-get install$missing" >&2; exit 1; }
[ "$(id -u)" = 0 ] || { echo "debootstrap and chroot need root: sudo make try-image" >&2; exit 1; }

# The images have a store of their own, so that the stand-in never passes for the real base elsewhere.
work=$(mktemp --directory --tmpdir fixvenue-image-XXXXXX)
trap 'rm -rf --one-file-system "$work"' EXIT
chmod 755 "$work"
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
buildah=(buildah --root "$work/store" --runroot "$work/run" --storage-driver vfs)

# Debian's own Python stands in for the base image. It trusts the same certificates as this machine does.
base=$(awk '$1 == "FROM" { print $2; exit }' Dockerfile)
container=$("${buildah[@]}" from scratch)
root=$("${buildah[@]}" mount "$container")
debootstrap --variant=minbase --include=python3-venv,python3-dev,python-is-python3 "${base##*-}" "$root" ${MIRROR:+"$MIRROR"}
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/host.crt"
"${buildah[@]}" config --env PATH=/usr/sbin:/usr/bin --env PIP_CERT=/etc/host.crt "$container"
"${buildah[@]}" commit --quiet --rm "$container" "$base"

"${buildah[@]}" build --pull-never --tag fixvenue .

# The image listens on every address, so it gets a network that has only loopback. Its processes end with the check.
container=$("${buildah[@]}" from --pull-never fixvenue)
settings=$("${buildah[@]}" inspect --type image fixvenue)
unshare --net --pid --mount-proc --kill-child sh -c 'ip link set lo up && "$@"' sh \
    "${buildah[@]}" run "$container" python - "$settings" <<'PYTHON'
import json, os, subprocess, sys, time
from fixvenue import Client

image = json.loads(sys.argv[1])["Docker"]["config"]
assert os.getuid() == 10001, f"The image runs as user {os.getuid()}"
server = subprocess.Popen(image["Entrypoint"] + image["Cmd"])
deadline = time.monotonic() + 60
while subprocess.run(image["Healthcheck"]["Test"][1:], capture_output=True).returncode:
    assert server.poll() is None and time.monotonic() < deadline, "The server did not pass its health check"
    time.sleep(1)
with Client("ME", "4.4") as client:
    order = client.buy("XYZ", 100, "51.00")
    assert order.status == "filled", order
server.terminate()
assert server.wait(30) == 0 and os.listdir("/data"), "The server did not stop cleanly, with its data saved"
print(f"The image filled an order at {order.average_price}, as user {os.getuid()}.")
PYTHON
