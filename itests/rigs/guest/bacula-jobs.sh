# Functions that run a whole Bacula. Its catalog and the checksums of what it saved are in /state.
. /guest/bacula-storage.sh
mkdir -p /state /data
echo 'FileDaemon { Name = fd; WorkingDirectory = /tmp; Pid Directory = /tmp }
Director { Name = dir; Password = x }
Messages { Name = Standard; director = dir = all, !skipped, !restored, !saved }' >/etc/fd.conf
echo 'Director { Name = dir; Address = 127.0.0.1; Password = x }' >/etc/console.conf
cat >/etc/dir.conf <<'CONF'
Director { Name = dir; Password = x; WorkingDirectory = /state; Pid Directory = /tmp
  QueryFile = /dev/null; Messages = Standard }
Catalog { Name = cat; dbname = bacula; dbuser = ""; dbpassword = "" }
Messages { Name = Standard; console = all, !skipped, !saved }
Client { Name = fd; Address = 127.0.0.1; Password = x; Catalog = cat }
Storage { Name = vtl0; Address = 127.0.0.1; Password = x; Device = vtl0; Media Type = Capstan
  Autochanger = yes }
Pool { Name = Default; Pool Type = Backup }
FileSet { Name = data; Include { Options { signature = MD5 }
  File = /data } }
JobDefs { Name = all; Client = fd; FileSet = data; Storage = vtl0; Pool = Default; Messages = Standard
  Max Wait Time = 2 min }
Job { Name = backup; JobDefs = all; Type = Backup; Level = Full }
Job { Name = restore; JobDefs = all; Type = Restore; Where = /restored }
CONF

console() { printf '%s\n' "$@" wait messages | bconsole -c /etc/console.conf; }

start() {
    [ -e /state/bacula.db ] || cp /etc/bacula/empty.db /state/bacula.db
    for daemon in fd sd dir; do ok bacula-$daemon -c /etc/$daemon.conf; done
    for i in $(seq 60); do console version >/dev/null 2>&1 && break; sleep 1; done
}

# Appends five jobs to the volume in slot 1, prints /state, and leaves the volume mounted.
back_up() {
    start
    says '3000 OK label' "console 'label barcodes storage=vtl0 drive=0 pool=Default slots=1' yes"
    for job in 1 2 3 4 5; do
        rm -f /data/*
        head -c $((job * 1500))k /dev/urandom >/data/night$job
        (cd /data && md5sum night$job) >/state/$job.md5
        says 'Termination: +Backup OK$' "console 'run job=backup yes'"
    done
    echo "STATE $(tar -cf - /state 2>/dev/null | gzip | base64 -w0) FAILURES $fails"
    while sleep 60; do :; done
}

# Restores each job, with the /state that back_up printed.
restore() {
    echo "$1" | base64 -d | gzip -d | tar -C / -xf -
    start
    ok "console 'update slots storage=vtl0 drive=0'"
    for job in 1 2 3 4 5; do
        says 'Termination: +Restore OK$' "console 'restore jobid=$job client=fd all done yes'"
        ok "(cd /restored/data && md5sum -c /state/$job.md5)"
    done
}
