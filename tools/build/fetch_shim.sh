#!/bin/sh
# Puts Debian's signed shim, MokManager and their licence in the folder $1. The packages are only
# unpacked: installing them would change how this machine boots.
set -eu

packages="shim-signed shim-helpers-amd64-signed"
if ! command -v apt-get >/dev/null; then
	echo "This is not Debian. Unpack its packages $packages, and put" \
		"shimx64.efi.signed, mmx64.efi.signed and copyright in $1." >&2
	exit 1
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
echo "Fetching: $packages"
# shellcheck disable=SC2086 # one word for each package
if ! output=$(cd "$scratch" && apt-get download -qq $packages 2>&1); then
	printf '%s\n%s\n' "$output" "They could not be fetched. As root, run: apt-get update" >&2
	exit 1
fi
for package in "$scratch"/*.deb; do
	dpkg-deb --extract "$package" "$scratch/root"
done
install -D -m 644 -t "$1" "$scratch/root/usr/share/doc/shim-signed/copyright" \
	"$scratch/root/usr/lib/shim/mmx64.efi.signed" "$scratch/root/usr/lib/shim/shimx64.efi.signed"
