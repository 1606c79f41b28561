<?xml version="1.0" encoding="UTF-8"?>
<features name="capstan" xmlns="http://karaf.apache.org/xmlns/features/v1.6.0">

  <feature name="capstan-core" version="${project.version}" description="The engine, its shell commands and its HTTP API">
    <feature>scr</feature>
    <feature>shell</feature>
    <feature>feature</feature>
    <feature>http</feature>
    <!-- Straight after the web server, which says 404 to everything until then. -->
    <bundle start-level="35">mvn:dev.capstan/dev.capstan.operator.web/${project.version}</bundle>
    <bundle start-level="50">mvn:com.github.luben/zstd-jni/${zstd.version}</bundle>
    <bundle start-level="50">mvn:org.xerial/sqlite-jdbc/${sqlite.version}</bundle>
    <bundle start-level="50">mvn:org.postgresql/postgresql/${postgresql.version}</bundle>
    <bundle start-level="50">mvn:com.zaxxer/HikariCP/${hikari.version}</bundle>
    <bundle start-level="50">mvn:org.yaml/snakeyaml/${snakeyaml.version}</bundle>
    <bundle start-level="50">mvn:org.apache.commons/commons-compress/${commons-compress.version}</bundle>
    <bundle start-level="50">mvn:org.apache.commons/commons-lang3/${commons-lang3.version}</bundle>
    <bundle start-level="50">mvn:commons-io/commons-io/${commons-io.version}</bundle>
    <bundle start-level="50">mvn:com.fasterxml.jackson.core/jackson-annotations/${jackson-annotations.version}</bundle>
    <bundle start-level="50">mvn:com.fasterxml.jackson.core/jackson-core/${jackson.version}</bundle>
    <bundle start-level="50">mvn:com.fasterxml.jackson.core/jackson-databind/${jackson.version}</bundle>
    <bundle start-level="50">mvn:com.fasterxml.jackson.datatype/jackson-datatype-jsr310/${jackson.version}</bundle>
    <bundle start-level="60">mvn:dev.capstan/dev.capstan.api/${project.version}</bundle>
    <bundle start-level="60">mvn:dev.capstan/dev.capstan.tape/${project.version}</bundle>
    <bundle start-level="60">mvn:dev.capstan/dev.capstan.support/${project.version}</bundle>
    <bundle start-level="60">mvn:dev.capstan/dev.capstan.operator.support/${project.version}</bundle>
    <bundle start-level="60">mvn:dev.capstan/dev.capstan.tms.support/${project.version}</bundle>
    <bundle start-level="70">mvn:dev.capstan/dev.capstan.engine/${project.version}</bundle>
    <bundle start-level="75">mvn:dev.capstan/dev.capstan.operator.plugins/${project.version}</bundle>
    <bundle start-level="75">mvn:dev.capstan/dev.capstan.operator.shell/${project.version}</bundle>
    <!-- Last, so that a site that answers over HTTP has started all else. -->
    <bundle start-level="85">mvn:dev.capstan/dev.capstan.operator.http/${project.version}</bundle>
  </feature>

  <feature name="capstan-backstore-file" version="${project.version}" description="Copies as files on a local disk, NFS or zFS">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.backstore.file/${project.version}</bundle>
  </feature>

  <feature name="capstan-backstore-s3" version="${project.version}" description="Copies as objects on any S3 endpoint">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.backstore.s3/${project.version}</bundle>
  </feature>

  <feature name="capstan-backstore-tape" version="${project.version}" description="Copies stacked on cartridges">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.backstore.tape/${project.version}</bundle>
  </feature>

  <feature name="capstan-backstore-peer" version="${project.version}" description="Copies at another Capstan site">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.backstore.peer/${project.version}</bundle>
  </feature>

  <feature name="capstan-keystore-file" version="${project.version}" description="Site keys in a file">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.keystore.file/${project.version}</bundle>
  </feature>

  <feature name="capstan-host-rmt" version="${project.version}" description="The remote tape protocol over SSH">
    <feature>capstan-core</feature>
    <feature>ssh</feature>
    <bundle>mvn:dev.capstan/dev.capstan.host.rmt/${project.version}</bundle>
  </feature>
  
  <feature name="capstan-host-hercules" version="${project.version}" description="An automatic library for Hercules">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.host.hercules/${project.version}</bundle>
  </feature>

  <feature name="capstan-host-iscsi" version="${project.version}" description="Libraries as iSCSI targets">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.host.iscsi/${project.version}</bundle>
  </feature>

  <feature name="capstan-host-folder" version="${project.version}" description="Imports the tape images that arrive in a folder">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.host.folder/${project.version}</bundle>
  </feature>

  <feature name="capstan-host-ftp" version="${project.version}" description="Data sets, images and feeds over FTP and FTPS">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.host.ftp/${project.version}</bundle>
  </feature>

  <feature name="capstan-reports" version="${project.version}" description="The standard reports and their formats">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.report.formats/${project.version}</bundle>
    <bundle>mvn:dev.capstan/dev.capstan.report.standard/${project.version}</bundle>
  </feature>

  <feature name="capstan-console" version="${project.version}" description="The web console">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.operator.console/${project.version}</bundle>
  </feature>

  <feature name="capstan-webhook" version="${project.version}" description="Alerts by webhook">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.operator.webhook/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-ca1" version="${project.version}" description="The ca1 plug-in for tape management systems">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.ca1/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-rmm" version="${project.version}" description="The rmm plug-in for tape management systems">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.rmm/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-tlms" version="${project.version}" description="The tlms plug-in for tape management systems">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.tlms/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-controlt" version="${project.version}" description="The controlt plug-in for tape management systems">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.controlt/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-zara" version="${project.version}" description="The zara plug-in for tape management systems">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.zara/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-custom" version="${project.version}" description="The custom plug-in for tape management systems">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.custom/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-retention" version="${project.version}" description="The retention plug-in for tape management systems">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.retention/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-source" version="${project.version}" description="Fetches TMS feeds from folders and URLs">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.source/${project.version}</bundle>
  </feature>

  <feature name="capstan-tms-zosmf" version="${project.version}" description="The zosmf plug-in for tape management systems">
    <feature>capstan-core</feature>
    <bundle>mvn:dev.capstan/dev.capstan.tms.zosmf/${project.version}</bundle>
  </feature>

</features>
