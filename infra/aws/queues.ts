/** The settings of a queue whose messages must not be lost: the longest retention that SQS offers. */
export const KEPT_LONGEST = { messageRetentionSeconds: 14 * 86_400, sqsManagedSseEnabled: true };
