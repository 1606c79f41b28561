#!/bin/sh
# Runs S3Proxy on loopback. Each folder in DIR is a bucket; the key is the-key, and its secret the-secret.
# Usage: s3proxy.sh JAVA_HOME JAR PORT DIR [JAVA_OPTIONS]
cat >"$4/s3proxy.conf" <<CONF
s3proxy.endpoint=http://127.0.0.1:$3
s3proxy.authorization=aws-v2-or-v4
s3proxy.identity=the-key
s3proxy.credential=the-secret
jclouds.provider=filesystem-nio2
jclouds.identity=unused
jclouds.credential=unused
jclouds.filesystem.basedir=$4
CONF
exec "$1/bin/java" ${5:-} -jar "$2" --properties "$4/s3proxy.conf"
