#!/bin/sh
# Makes the password file from the environment, so that no password is kept beside the configuration.
set -eu
config=$(dirname "$0")
data=$config/../data

umask 077
printf 'outfall:%s\ngateway:%s\n' "${COLLECTOR_PASSWORD:?}" "${GATEWAY_PASSWORD:?}" >"$data/passwords"
mosquitto_passwd -U "$data/passwords"
cp "$config/acl" "$data/acl"
cp "$config/mosquitto.conf" "$data/mosquitto.conf"
rm -f "$data/cert.pem" "$data/key.pem"
# TLS has a port of its own, so that Outfall's containers and the health check keep the plain one.
if [ -n "${TLS_CERT_FILE:-}${TLS_KEY_FILE:-}" ]; then
    cp "${TLS_CERT_FILE:?set OUTFALL_TLS_CERT_FILE too}" "$data/cert.pem"
    cp "${TLS_KEY_FILE:?set OUTFALL_TLS_KEY_FILE too}" "$data/key.pem"
    printf '\nlistener %s\ncertfile %s\nkeyfile %s\n' "${TLS_LISTENER:-8883}" "$data/cert.pem" "$data/key.pem" \
        >>"$data/mosquitto.conf"
fi
if [ "$(id -u)" = 0 ]; then
    chown -R mosquitto "$data"
fi
exec mosquitto -c "$data/mosquitto.conf"
