# Configures Bacula's storage daemon as docs/tasks/use-bacula.md says.
cat >/etc/sd.conf <<'CONF'
Storage { Name = sd; WorkingDirectory = /tmp; Pid Directory = /tmp }
Director { Name = dir; Password = x }
Messages { Name = Standard; stdout = all }
Autochanger {
  Name = vtl0
  Device = drive0
  Changer Device = /dev/changer
  Changer Command = "/etc/bacula/scripts/mtx-changer %c %o %S %a %d"
}
Device {
  Name = drive0
  Drive Index = 0
  Media Type = Capstan
  Archive Device = /dev/nst0
  Autochanger = yes
  AutomaticMount = yes
  AlwaysOpen = yes
  RemovableMedia = yes
  RandomAccess = no
}
CONF
mkdir -p /usr/sbin /var/lib/bacula
ln -s /usr/bin/mtx /usr/sbin/mtx
# The guest's shell would run its own mt, which has no status.
echo 'alias mt=/usr/bin/mt' >>/etc/bacula/scripts/mtx-changer.conf
