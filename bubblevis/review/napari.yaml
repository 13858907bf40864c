name: bubblevis
display_name: bubblevis
categories: ["Annotation", "Measurement", "IO"]
contributions:
  commands:
    - id: bubblevis.get_reader
      title: Open a high-speed recording or bubblevis results
      python_name: bubblevis.review.reader:get_reader
    - id: bubblevis.workbench
      title: Set up and review
      python_name: bubblevis.review.workbench:Workbench
    - id: bubblevis.demo
      title: Open the synthetic demo
      python_name: bubblevis.review.sample:demo_layers
  readers:
    - command: bubblevis.get_reader
      accepts_directories: true
      filename_patterns:
        - "*.cihx"
        - "*.cih"
        - "*.mraw"
        - "*.raww"
        - "*.cine"
        - "*.tif"
        - "*.tiff"
        - "*.avi"
        - "*.mp4"
        - "*.mov"
        - "*.m4v"
        - "*.mkv"
        - "*.wmv"
        - "*.webm"
        - "*.gif"
        - "*summary.json"
  widgets:
    - command: bubblevis.workbench
      display_name: Set up and review
  sample_data:
    - command: bubblevis.demo
      key: demo
      display_name: Cyclic boiling (synthetic)
