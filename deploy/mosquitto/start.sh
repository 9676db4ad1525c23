#!/bin/sh
# Makes the password file from the environment, so that no password is kept beside the configuration.
set -eu
config=$(dirname "$0")
data=$config/../data

umask 077
printf 'outfall:%s\ngateway:%s\n' "${COLLECTOR_PASSWORD:?}" "${GATEWAY_PASSWORD:?}" >"$data/passwords"
mosquitto_passwd -U "$data/passwords"
cp "$config/acl" "$data/acl"
if [ "$(id -u)" = 0 ]; then
    chown -R mosquitto "$data"
fi
exec mosquitto -c "$config/mosquitto.conf"
