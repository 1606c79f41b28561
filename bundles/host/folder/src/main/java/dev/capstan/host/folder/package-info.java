/** Imports the tape images that arrive in a folder, as by NFS or SFTP. */
@NullMarked
package dev.capstan.host.folder;

import org.jspecify.annotations.NullMarked;
