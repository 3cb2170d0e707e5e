- name: Reference
  href: ../../artifacts/api-metadata/toc.yml
  topicUid: Microsoft.ML
