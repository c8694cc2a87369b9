#!/bin/sh
# Makes the Compose stack's secrets in the folder given, once, and says where to sign in.
set -eu
cd "$1"
for name in token write-token grafana-password; do
  [ -s "$name" ] || od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"$name"
  chmod 644 "$name" # Each container has a user of its own, and no other mounts the volume.
done
echo "The board: http://127.0.0.1:8080/#token=$(cat write-token)"
echo "Grafana:   http://127.0.0.1:3000/ (to edit, sign in as admin with $(cat grafana-password))"
