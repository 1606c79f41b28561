/** FTP and FTPS (RFC 959, 2428, 3659 and 4217), as the z/OS client speaks them. */
@NullMarked
package dev.capstan.host.ftp;

import org.jspecify.annotations.NullMarked;
