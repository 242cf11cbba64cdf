#!/bin/sh
# Unpacks the named Debian packages into the folder $1. They are not installed: these are boot
# loaders and kernels, which would change how this machine starts.
set -eu

folder=$1
shift
if ! command -v apt-get >/dev/null; then
	echo "This is not Debian. Unpack its packages $* into $folder." >&2
	exit 1
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
echo "Fetching: $*"
if ! output=$(cd "$scratch" && apt-get download -qq "$@" 2>&1); then
	printf '%s\n%s\n' "$output" "They could not be fetched. As root, run: apt-get update" >&2
	exit 1
fi
mkdir -p "$folder"
for package in "$scratch"/*.deb; do
	dpkg-deb --extract "$package" "$folder"
done
