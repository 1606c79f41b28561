# Bacula's own tests of a drive and an autochanger.
. /guest/bacula-storage.sh
ok mtx load 1 0
ok "printf 'test\ny\nquit\n' | btape -c /etc/sd.conf /dev/nst0"
