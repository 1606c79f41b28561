/** Whom a sign-in stands for, and which certificates a client trusts. */
@NullMarked
package dev.capstan.support.security;

import org.jspecify.annotations.NullMarked;
