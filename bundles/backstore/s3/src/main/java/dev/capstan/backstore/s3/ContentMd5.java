package dev.capstan.backstore.s3;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import software.amazon.awssdk.core.checksums.ChecksumSpecs;
import software.amazon.awssdk.core.interceptor.Context;
import software.amazon.awssdk.core.interceptor.ExecutionAttributes;
import software.amazon.awssdk.core.interceptor.ExecutionInterceptor;
import software.amazon.awssdk.core.interceptor.SdkExecutionAttribute;
import software.amazon.awssdk.http.Header;
import software.amazon.awssdk.http.SdkHttpRequest;
import software.amazon.awssdk.services.s3.model.CompleteMultipartUploadRequest;
import software.amazon.awssdk.utils.Md5Utils;

/**
 * Gives each request with a body its Content-MD5, which many stores demand and the SDK no longer
 * sends. The SDK's {@code LegacyMd5Plugin} covers only the calls for which Amazon needs a checksum,
 * which leaves out a plain PUT and a restore.
 */
final class ContentMd5 implements ExecutionInterceptor {
  @Override
  public SdkHttpRequest modifyHttpRequest(
      Context.ModifyHttpRequest context, ExecutionAttributes attributes) {
    SdkHttpRequest request = context.httpRequest();
    if (context.requestBody().isEmpty()
        || request.firstMatchingHeader(Header.CONTENT_MD5).isPresent()
        // There a checksum in a header stands for the whole object.
        || context.request() instanceof CompleteMultipartUploadRequest) {
      return request;
    }
    // Otherwise the SDK adds a CRC32, which some stores refuse.
    attributes.putAttribute(
        SdkExecutionAttribute.RESOLVED_CHECKSUM_SPECS, ChecksumSpecs.builder().build());
    try (InputStream body = context.requestBody().get().contentStreamProvider().newStream()) {
      return request.toBuilder().putHeader(Header.CONTENT_MD5, Md5Utils.md5AsBase64(body)).build();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
