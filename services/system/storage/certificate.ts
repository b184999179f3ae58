import { createPrivateKey, X509Certificate } from "node:crypto";
import * as v from "valibot";
import type { StoredFile } from "./stored-file.ts";

const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
/** A Pi may not know the date, and nobody renews an appliance's certificate. RFC 5280 4.1.2.5 gives this end. */
const VALIDITY = { notBefore: new Date("2020-01-01T00:00:00Z"), notAfter: new Date("9999-12-31T23:59:59Z") };

function belongTogether({ cert, key }: { cert: string; key: string }): boolean {
  try {
    return new X509Certificate(cert).checkPrivateKey(createPrivateKey(key));
  } catch {
    return false;
  }
}

/** Both in PEM. */
export const CertificateFile = v.pipe(v.object({ cert: v.string(), key: v.string() }), v.check(belongTogether));
export type Certificate = v.InferOutput<typeof CertificateFile>;

type Use = "serverAuth" | "clientAuth";

/** The library is loaded on demand, as a station needs it once or twice in its life. */
async function create(host: string, use: Use): Promise<Certificate> {
  await import("reflect-metadata");
  const x509 = await import("@peculiar/x509");
  const keys = await crypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    ...VALIDITY,
    name: `CN=${host}`,
    keys,
    signingAlgorithm: ALGORITHM,
    extensions: [
      // Not a CA, so that a browser which trusts it does not accept other sites' certificates signed with its key.
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage[use]]),
      new x509.SubjectAlternativeNameExtension([{ type: "dns", value: host }]),
    ],
  });
  const key = x509.PemConverter.encode(await crypto.subtle.exportKey("pkcs8", keys.privateKey), "PRIVATE KEY");
  return { cert: certificate.toString("pem"), key };
}

export async function loadCertificate(
  file: StoredFile<Certificate>,
  host: string,
  use: Use = "serverAuth",
): Promise<Certificate> {
  const certificate = file.content ?? (await file.load()) ?? (await create(host, use));
  file.save(certificate);
  await file.flush();
  return certificate;
}

/** The SHA-256 fingerprint, in the form that browsers show. */
export function fingerprintOf({ cert }: Certificate): string {
  return new X509Certificate(cert).fingerprint256;
}
