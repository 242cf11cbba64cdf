#!/bin/sh
# Puts Debian's signed shim, MokManager and their licence in the folder $1.
set -eu

packages="shim-signed shim-helpers-amd64-signed"
if ! command -v apt-get >/dev/null; then
	echo "This is not Debian. Unpack its packages $packages, and put" \
		"shimx64.efi.signed, mmx64.efi.signed and copyright in $1." >&2
	exit 1
fi

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
# shellcheck disable=SC2086 # one word for each package
"$(dirname "$0")/unpack_debian.sh" "$root" $packages
install -D -m 644 -t "$1" "$root/usr/share/doc/shim-signed/copyright" \
	"$root/usr/lib/shim/mmx64.efi.signed" "$root/usr/lib/shim/shimx64.efi.signed"
