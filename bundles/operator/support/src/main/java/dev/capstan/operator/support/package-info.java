/**
 * What the plug-ins of release 0.1.0 link, passed on to {@code dev.capstan.support}. A home keeps
 * the JAR of a plug-in that an operator installed, even if that was one of the distribution's. No
 * other code may use this package, and nothing is added to it.
 */
@NullMarked
package dev.capstan.operator.support;

import org.jspecify.annotations.NullMarked;
